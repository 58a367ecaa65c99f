"""At a release, add its new lines to interface.txt and outputs.txt: python -m tests.releases"""

from tests.releases import interface, outputs


def append(file, offered):
    promised = set(file.read_text("utf-8").splitlines())
    new = [line for line in dict.fromkeys(offered) if line not in promised]
    with file.open("a", encoding="utf-8", newline="\n") as record:
        record.writelines(f"{line}\n" for line in new)
    print(f"{file.name}: {len(new):,} lines added")


if __name__ == "__main__":
    append(interface.PROMISED, interface.offered())
    append(outputs.PROMISED, [line for group in outputs.GROUPS for line in outputs.offered(group)])
