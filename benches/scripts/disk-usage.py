import argparse, os
parser = argparse.ArgumentParser(description="Lists what takes the most space in a folder. It follows no link.")
parser.add_argument("-n", "--top", type=int, default=20, help="How many entries to list.")
parser.add_argument("folder", nargs="?", default=".", help="Where to look.")
options = parser.parse_args()

def usage(entry):
    inner = os.scandir(entry) if entry.is_dir(follow_symlinks=False) else []
    return entry.stat(follow_symlinks=False).st_blocks * 512 + sum(map(usage, inner))
sizes = {entry.name: usage(entry) for entry in os.scandir(options.folder)}
for name, size in sorted(sorted(sizes.items()), key=lambda pair: -pair[1])[:options.top]:
    print(f"{size // 1024:>12,} KiB  {name}")
