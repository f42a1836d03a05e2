import argparse, subprocess, sys
parser = argparse.ArgumentParser(description="Runs a command for each line of standard input.")
parser.add_argument("-t", "--time-limit", type=float, default=0, help="Ends a command after this long; 0 is never.")
parser.add_argument("-C", "--folder", default=".", help="Where the commands run.")
parser.add_argument("-k", "--keep-going", action="store_true", help="Goes on after a command has failed.")
parser.add_argument("command", nargs="+", help="The program to run, and its first arguments.")
options = parser.parse_args()

failures = 0
for line in map(lambda line: line.rstrip("\n"), sys.stdin):
    command = subprocess.run([*options.command, line], input="", cwd=options.folder, timeout=options.time_limit or None)
    if command.returncode:
        print(f"{parser.prog}: {line}: status {command.returncode}", file=sys.stderr); failures += 1
        if not options.keep_going: sys.exit(1)
if failures: sys.exit(f"{parser.prog}: {failures} failed")
