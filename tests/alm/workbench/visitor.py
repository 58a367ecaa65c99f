"""Small studies and files, and someone who asks for pages without a browser."""

import html
import io
import re
import tomllib

from alm.examples import example
from alm.workbench.app import create_app

_COMMON = """\
[study]
paths = 200
years = 5

[curve]
flat = "4%"   # for now

[rates]
steps_per_year = 2

[inflation]
mean = "2.5%"

[assets]
equity = { weight = "60%", history = "equity", mean = "7.5%" }
bonds = { weight = "40%", maturity = 10 }

"""
PLAN = f"""# The trustees' own words.
{_COMMON}[pension]
assets = 1_200
cash_flows = "benefits.csv"
discount_rate = "6%"
funding.period = 10
"""
FUND = f"""# The trustees' own words.
{_COMMON}[endowment]
capital = 100e6
spending = {{ rule = "yale", rate = "4.5%", weight = "70%" }}
"""
BENEFITS = "year,benefits\n" + "".join(f"{t},{150 - 5 * t}\n" for t in range(1, 21))
DONORS = "fund,value,gift\nLibrary,60000000,50000000\nChair,40000000,45000000\n"
CURVE = (example("pension") / "treasury.csv").read_text("utf-8")


def write_study(folder, text=PLAN):
    (folder / "benefits.csv").write_text(BENEFITS, encoding="utf-8")
    (file := folder / "study.toml").write_text(text, encoding="utf-8")
    return file


class Visitor:
    """Each request goes to a page of the draft that the last one ended on."""

    def __init__(self, home):
        app = create_app(home)
        self.home, self.client, self.bench = home, app.test_client(), app.extensions["bench"]

    def ask(self, address, data=None, **query):
        if not address.startswith("/"):
            address = f"/study/{self.key}/{address}"
        send = self.client.get if data is None else self.client.post
        self.answer = send(address, data=data, query_string=query or None, follow_redirects=True)
        if held := re.match(r"/study/(\w+)/(.*)", self.answer.request.path):
            self.key, self.page = held.groups()
        return self.answer

    def open(self, text=PLAN):
        write_study(self.home, text)
        return self.ask("/open", file="study.toml")

    def drop(self, files, page="/start", **fields):
        contents = {n: own if isinstance(own, bytes) else own.encode() for n, own in files.items()}
        sent = [(io.BytesIO(content), name) for name, content in contents.items()]
        return self.ask(page, {"files": sent, **fields})

    @property
    def draft(self):
        return self.bench.drafts.get(self.key)

    @property
    def values(self):
        return tomllib.loads(self.draft.text)

    @property
    def words(self):
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.answer.text)).split())
