import argparse, csv, json, sys
parser = argparse.ArgumentParser(description="Prints JSON records as CSV, with a column for each name that any has.")
parser.add_argument("file", nargs="?", default="-", type=argparse.FileType(), help="An array of objects.")
records = json.load(parser.parse_args().file)

def plain(value):
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, separators=",:")
names = list(dict.fromkeys(name for record in records for name in record))
writer = csv.writer(sys.stdout, lineterminator="\n")
writer.writerow(names)
writer.writerows([plain(record.get(name)) for name in names] for record in records)
