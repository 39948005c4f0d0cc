"""The report and the terminal's ranking: what they say, and that names stay text."""

import dataclasses
from html.parser import HTMLParser

import chophouse
from astro.mission.solution import Status
from core.files import replacing
from pipelines.screening.ranking import Ranked
from services.cli.display import print_ranking
from services.output import remarks
from services.output.plots import ranking, save
from services.output.report import write_report
from tests.support import TARGETS, read_csv

NAMES = "<img src=x>", "=1+1", "$x$ $\\frac$"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.pictures = "", []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.pictures += [dict(attributes)["src"]] if tag == "img" else []

    def handle_data(self, data):
        self.text += data


def test_a_report_states_its_campaign_and_keeps_names_as_text(small, tmp_path):
    targets = [
        dataclasses.replace(target, name=name, h_mag=h_mag)
        for target, name, h_mag in zip(TARGETS, NAMES, (17.0, 21.0, 26.0), strict=True)
    ]
    campaign = chophouse.screen(
        catalogue=targets, scenario=small, max_h=27, top=1, workers=1, out=tmp_path
    )
    page = Page(tmp_path / "report.html")
    assert all(name in page.text for name in NAMES)
    assert all(picture.startswith("data:image/png") for picture in page.pictures)
    assert len(page.pictures) == len(list(tmp_path.glob("*/*.png")))
    assert (tmp_path / "charts/reachable.png").exists()
    assert "H of at most 27" in page.text and "26.5 kg" in page.text
    assert f"({campaign.ranking[0].predicted_feasible_cells} of 210 cells)" in page.text
    assert "'=1+1" in {row["target"] for row in read_csv(tmp_path / "ranking.csv")}
    assert chophouse.show_campaign(campaign.id).filters["max_h"] == 27


def test_charts_class_targets_by_size_and_draw_names_as_they_are(tmp_path):
    rows = [
        Ranked(at, "x", Status.OK, tof_days=100.0 * at, final_mass_kg=25.0, diameter_m=metres)
        for at, metres in enumerate((8, 29, 140, None, 2500))
    ]
    (axes,) = ranking.plot_reachable(rows, out=False).axes
    assert {dots.get_label(): dots.get_offsets()[:, 0].tolist() for dots in axes.collections} == {
        "under 30 m (2)": [0, 100],
        "140 m to 1 km (1)": [200],
        "over 1 km (1)": [400],
        "size unknown (1)": [300],
    }
    figure = ranking.plot_fronts({name: list(map(vars, rows)) for name in NAMES}, out=False)
    save(figure, tmp_path / "fronts.png")  # this fails where a name is read as mathematics
    assert [text.get_text()[3:] for text in figure.legends[0].get_texts()] == list(NAMES)


def test_a_report_clears_what_a_killed_one_left_and_nothing_else(small, tmp_path):
    killed = replacing(tmp_path / "out/porkchops/1.csv")  # entered, and never left
    (half := killed.__enter__()).write_text("target,dep")
    (own := half.with_name(".notes.csv")).touch()
    chophouse.screen(["P-2012LA"], scenario=small, top=0, workers=1, out=tmp_path / "out")
    assert list(half.parent.iterdir()) == [own]


def test_a_few_solved_cells_are_not_passed_off_as_the_launch_window():
    row = Ranked(1, "x", Status.OK, launch_windows="2030-01-01/2030-01-01", cells_tried=3)
    assert remarks.windows(row, 100).startswith("Only 3 of 100 cells were solved")
    assert remarks.windows(row, 3) == "Launch windows: 2030-01-01."


def test_the_trade_the_edge_and_a_pass_of_the_earth_are_shown(small, tmp_path, capsys):
    campaign = chophouse.screen(["P-2012LA"], scenario=small, top=0, workers=1)
    row = dataclasses.replace(
        campaign.ranking[0],
        **{"earth_pass": True, "closest_earth_au": 0.0133, "earth_pull_m_s": 420.4},
        **{"clear_depart": "2029-03-03", "clear_tof_days": 940.0, "clear_propellant_kg": 0.777},
        **{"fastest_tof_days": 543.0, "fastest_propellant_kg": 1.987, "on_edge": "last date"},
    )
    flight = {
        "depart": "2029-04-04",
        "tof_days": 543.0,
        "propellant_kg": 1.9,
        "final_mass_kg": 24.6,
    }
    campaign = dataclasses.replace(campaign, ranking=[row], fronts={"=1+1": [flight]})
    write_report(campaign, tmp_path)
    print_ranking(campaign)
    for text in (Page(tmp_path / "report.html").text, capsys.readouterr().out):
        for said in ("0.013 AU", "420 m/s", "2029-03-03, 940 days, 0.777 kg", "543", "1.987"):
            assert said in text
        assert "last date" in text.lower()
    assert {path.stem for path in tmp_path.glob("charts/*")} == {"reachable", "fastest", "fronts"}
    (front,) = read_csv(tmp_path / "fronts.csv")
    assert front == {"target": "'=1+1"} | {name: str(value) for name, value in flight.items()}
