import argparse, collections, re
parser = argparse.ArgumentParser(description="Counts the requests in a web server's log, by status and by path.")
parser.add_argument("-n", "--top", type=int, default=10, help="How many paths to list.")
parser.add_argument("logs", nargs="*", help="A log in the common or the combined format.")
options = parser.parse_args()

request = re.compile(r'^\S+ \S+ \S+ \[[^\]]+\] "\S+ (\S+)[^"]*" (\d{3}) (\d+)?')
def main():
    statuses, paths, sent, others = collections.defaultdict(int), collections.defaultdict(int), 0, 0
    for name in options.logs or [0]:
        for line in open(name):
            if found := request.match(line):
                path, status, size = found.groups()
                paths[path] += 1; statuses[status] += 1; sent += int(size or 0)
            else:
                others += 1
    print(f"{sent:,} bytes sent, {others:,} lines not understood")
    for counts in statuses, paths:
        for key, count in collections.Counter(counts).most_common(options.top):
            print(f"{count:>10,} {key}")
main()
