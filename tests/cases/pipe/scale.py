import sys

for i, line in enumerate(open(sys.argv[1])):
    if i == 16:
        sys.exit("scale.py: cannot handle line 17")
    print(line, end="")
