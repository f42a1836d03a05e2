import collections, sys
counts = collections.Counter()
with open(sys.argv[1]) as file:
    # Counting many lines in one call is Python's fastest way that keeps memory flat.
    while lines := file.readlines(1 << 16):
        counts.update("".join(lines).split())
for word, count in counts.most_common(10):
    print(count, word)
