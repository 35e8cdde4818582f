import sys

with open(sys.argv[1]) as table:
    for i, line in enumerate(table):
        if i == 16:
            sys.exit("scale.py: cannot handle line 17")
        print(line, end="")
