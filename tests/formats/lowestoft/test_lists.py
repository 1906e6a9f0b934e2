"""Index files as working groups leave them: short, shuffled, with wrong headers, and with discards."""

import re
import shutil

import numpy as np
import pytest
from shared_cases import CASES
from user_support import assert_same, command

import yearclass as yc
from yearclass.formats import lowestoft

AWKWARD = CASES / "awkward"
STANDARD = "la cn cw sw nm mo pf pm **** **** survey"


@pytest.fixture
def folder(tmp_path):
    """A stock in which every file differs from every other, so that any mix-up shows."""
    folder = shutil.copytree(AWKWARD / "na-in-tuning-file", tmp_path / "stock")
    for name, old, new in (("cw", "0.2 0.6", "0.3 0.7"), ("pf", "3\n0", "3\n0.1"), ("pm", "3\n0", "3\n0.4")):
        path = folder / f"{name}.dat"
        path.write_text(path.read_text().replace(old, new))
    return folder


def listing(folder, names, **options):
    lines = [name if name == "****" else "" if name == "_" else f"{name}.dat" for name in names.split()]
    (folder / "index.dat").write_text("\n".join(["Stock", "1", *lines, ""]))
    return yc.read(folder / "index.dat", **options)


def header(folder, name, number, title="Data"):
    lines = (folder / f"{name}.dat").read_text().splitlines()
    (folder / f"{name}.dat").write_text("\n".join([title, f"1 {number}", *lines[2:], ""]))


def disguised(folder, names, **headers):
    """The list with names and titles that say nothing, and with some headers changed."""
    order = STANDARD.split()
    for number, name in enumerate(order[:8], 1):
        header(folder, name, headers.get(name, number))
        (folder / f"{name}.dat").rename(folder / f"file{number}.dat")
    return " ".join(f"file{order.index(name) + 1}" if name in order[:8] else name for name in names.split())


def by_age(folder, name, number, title, values):
    rows = "\n".join(" ".join(map(str, row)) for row in np.broadcast_to(values, (14, 6))).replace("nan", "NA")
    (folder / f"{name}.dat").write_text(f"{title}\n1 {number}\n2001 2014\n1 6\n1\n{rows}\n")


def said(assessment, pattern):
    return any(re.search(pattern, warning) for warning in assessment.warnings)


@pytest.mark.parametrize(
    ("case", "ssb", "warning"),
    [
        ("sam-folder", 19_257, ""),
        ("index-without-landings/index.dat", 19_257, "placed by their headers"),
        ("index-lists-discard-files/index.dat", 19_257, "di.dat holds discards in weight"),
        ("landings-in-layout-1/index.dat", 19_257, ""),
        ("fleet-count-placeholder/index.dat", 19_257, "it is 666"),
        ("tuning-file-not-listed/index.dat", 19_257, "survey.dat, which lies in the same folder, is used"),
        ("na-in-tuning-file/index.dat", 19_324, ""),
        ("written-by-flr", 142_460, "fleets.dat"),
        ("missing-catch-year-cut-off", 18_722, "-1, which counts as missing, in 2002"),
    ],
)
def test_known_answers(case, ssb, warning):
    fit = yc.read(AWKWARD / case).fit()
    assert float(fit.estimates["ssb"][0, -1]) == pytest.approx(ssb, abs=0.5)
    assert not warning or any(warning in text for text in fit.summary["warnings"])


@pytest.mark.parametrize("neutral", [False, True])
@pytest.mark.parametrize(
    ("names", "meant"),
    [
        ("cn cw sw nm mo pf pm **** **** survey", STANDARD.replace("la", "****")),
        ("_ cn cw sw nm mo pf pm _ _ survey", STANDARD.replace("la", "****")),
        ("la cn cw sw nm _ pf pm **** **** survey", STANDARD.replace("mo", "****")),
        ("la cn cw sw nm mo _ pm **** **** survey", STANDARD.replace("pf", "****")),
        ("la cn cw sw nm mo pm **** **** survey", STANDARD.replace("pf", "****")),
        ("la cn sw nm mo pf pm survey", STANDARD.replace("cw", "****")),
        ("cn nm survey", "**** cn **** **** nm **** **** **** **** **** survey"),
        ("la _ cn _ cw _ sw _ nm _ mo _ pf _ pm _ **** _ **** _ survey", STANDARD),
        ("survey la cn cw sw nm mo pf pm", STANDARD),
        ("la cn cw sw survey nm mo pf pm", STANDARD),
        ("la cn cw sw nm mo pf pm survey", STANDARD),
        ("la cn cw sw nm mo pf pm **** **** **** survey", STANDARD),
        ("pm pf mo nm sw cw cn la survey", STANDARD),
        ("la cn cw sw mo nm pf pm **** **** survey", STANDARD),
    ],
)
def test_a_list_out_of_its_places_means_what_its_files_say(folder, names, meant, neutral):
    wanted = listing(folder, meant).stock
    found = listing(folder, disguised(folder, names) if neutral else names)
    assert found.method == "xsa"
    assert_same(found.stock, wanted)


@pytest.mark.parametrize(
    "headers", [{"sw": 3}, {"pf": 1, "pm": 1}, {"cn": 25, "cw": 26}, dict.fromkeys(STANDARD.split(), 0)]
)
def test_the_order_settles_what_wrong_headers_leave_open(folder, headers):
    wanted = listing(folder, STANDARD.replace("la", "****")).stock
    assert_same(listing(folder, disguised(folder, "cn cw sw nm mo pf pm survey", **headers)).stock, wanted)


def test_a_name_and_a_title_outvote_a_header(folder):
    wanted = listing(folder, STANDARD).stock
    header(folder, "nm", 6, "Natural mortality")
    header(folder, "mo", 5, "Proportion mature")
    found = listing(folder, "mo nm la cn cw sw pf pm survey")
    assert_same(found.stock, wanted)
    assert said(found, "nm.dat is read as natural mortality.*header gives the number of proportion mature")


def test_a_full_list_goes_by_its_places_if_only_the_headers_contradict_them(folder):
    found = listing(folder, disguised(folder, "la cn sw cw nm mo pm pf **** **** survey"))
    assert found.stock.stock_weight[0, 0, 0] == 0.3 and found.stock.f_before_spawning[0, 0, 0] == 0.4
    assert said(found, "file3.dat is read as stock weights, because of its place in the index file, but its header")


@pytest.mark.parametrize("by_title", [False, True])
@pytest.mark.parametrize(
    ("names", "meant", "warning"),
    [
        ("la cn sw cw nm mo pf pm **** **** survey", STANDARD, "placed by their headers"),
        ("la cn cw sw nm mo pm pf **** **** survey", STANDARD, "placed by their headers"),
        ("la cn cw sw nm pf pm **** ****", STANDARD.replace("mo", "****"), r"shifted: put a line of \*+ .*mature"),
        ("la cn cw sw nm mo pm **** ****", STANDARD.replace("pf", "****"), "shifted.*for the proportion of F"),
    ],
)
def test_a_header_and_a_name_or_title_outvote_a_place(folder, names, meant, warning, by_title):
    wanted = listing(folder, meant).stock
    if by_title:
        names = disguised(folder, names)
        titles = {3: "Catch weights", 4: "Stock weights", 7: "F before spawning", 8: "M before spawning"}
        for number, title in titles.items():
            header(folder, f"file{number}", number, title)
    found = listing(folder, names)
    assert_same(found.stock, wanted)
    assert said(found, warning)


def test_names_outvote_places_where_every_header_is_wrong(folder):
    wanted = listing(folder, STANDARD).stock
    for name in STANDARD.split()[:8]:
        header(folder, name, 1)
    assert_same(listing(folder, "la cn cw sw mo nm pf pm **** **** survey").stock, wanted)


def test_a_file_used_twice_or_copied_whole_keeps_its_place(folder):
    header(folder, "pf", 7, "F before spawning")
    header(folder, "pm", 7, "F before spawning")
    (folder / "pm.dat").rename(folder / "copy.dat")
    stock = listing(folder, "la cn cw cw nm mo pf copy **** **** survey").stock
    assert (stock.stock_weight[0, 0, 0], stock.m_before_spawning[0, 0, 0]) == (0.3, 0.4)


def test_a_list_that_only_its_headers_call_shifted_is_read_by_place_with_the_remedy(folder):
    found = listing(folder, disguised(folder, "la cn cw sw nm pf pm **** ****"))
    assert found.stock.maturity[0, 0, 0] == 0.1
    assert said(found, r"looks shifted from file7.dat on.*put a line of \*{4} before file7.dat, for the proportion mat")


def test_a_file_of_f_is_not_read_as_a_proportion(folder):
    (folder / "fo.dat").write_text("F\n1 9\n2001 2014\n1 6\n5\n" + "0.5\n" * 14)
    header(folder, "pm", 7)
    with pytest.raises(
        yc.InputError, match=r"ambiguous.*'pm.dat' \(proportion of F before spawning or proportion of M"
    ):
        listing(folder, "la cn cw sw nm mo pm fo **** survey")


@pytest.mark.parametrize("neutral", [False, True])
def test_discards_among_the_stock_files(folder, neutral):
    header(folder, "cn", 2, "Landings at age")
    by_age(folder, "extra1", 22, "Data", [10, 0, 0, 0, 0, 0])
    by_age(folder, "extra2", 23, "Data", 0.1)
    (folder / "extra0.dat").write_text("Data\n1 21\n2001 2014\n1 6\n5\n" + "1\n" * 14)
    wanted = listing(folder, STANDARD).stock
    names = "la cn cw extra0 extra1 extra2 sw nm mo pf pm survey"
    stock = listing(folder, disguised(folder, names) if neutral else names).stock
    for name in ("stock_weight", "natural_mortality", "maturity", "f_before_spawning", "m_before_spawning"):
        np.testing.assert_array_equal(getattr(stock, name), getattr(wanted, name))
    assert stock.discard_weight is None or stock.discard_weight[0, 0, 0] == 0.1


@pytest.mark.parametrize(("names", "added"), [("extra1 extra2 survey", False), ("**** **** extra1 extra2", True)])
def test_discards_with_the_headers_of_the_landings(folder, names, added):
    header(folder, "cn", 2, "Landings at age")
    by_age(folder, "extra1", 2, "Discards", [10, 0, 0, 0, 0, 0])
    by_age(folder, "extra2", 3, "Discards", 0.1)
    found = listing(folder, f"la cn cw sw nm mo pf pm {names}")
    assert found.stock.catch[0, 0, 0] == pytest.approx(412.2 + 10 * added)
    assert said(found, "discards in extra1.dat are added" if added else "extra1.dat are not added.*add_discards")
    assert not added or found.stock.discard_weight[0, 0, 0] == 0.1


def test_a_title_that_merely_mentions_discards_adds_nothing(folder):
    header(folder, "cn", 2, "Landings at age")
    by_age(folder, "extra", 2, "Catch with discards", 10)
    found = listing(folder, "la cn cw sw nm mo pf pm **** **** extra")
    assert found.stock.catch[0, 0, 0] == 412.2 and said(found, "extra.dat is not used.*22.*add_discards")


def test_files_of_f_that_are_all_0_are_placeholders(folder):
    (folder / "fo.dat").write_text("F\n1 9\n2001 2014\n1 6\n5\n" + "0\n" * 14)
    (folder / "fn.dat").write_text("F\n1 10\n2001 2014\n1 6\n2\n6*0\n")
    found = listing(folder, "la cn cw sw nm mo pf pm fo fn")
    assert found.method == "xsa" and said(found, "survey.dat, which lies") and said(found, "last year.*all 0")


def test_a_listed_file_of_landings_need_not_be_there(folder):
    wanted = listing(folder, STANDARD.replace("la", "****")).stock
    (folder / "la.dat").unlink()
    found = listing(folder, STANDARD)
    assert_same(found.stock, wanted)
    assert said(found, "'la.dat', which is not there")


def test_a_tuning_file_under_another_name(folder):
    stale = STANDARD.replace("survey", "old")
    found = listing(folder, stale)
    assert found.method == "xsa" and said(found, "'old.dat', which is not there, so the tuning file survey.dat")
    (folder / "other.dat").write_text((folder / "survey.dat").read_text().replace("Spring", "Summer"))
    with pytest.raises(yc.InputError, match=r"'old.dat'.*'other.dat' and 'survey.dat': set tuning_file"):
        listing(folder, stale)
    for name in ("other", "survey"):
        (folder / f"{name}.dat").unlink()
    with pytest.raises(yc.InputError, match=r"line 13: expected the file 'old.dat'"):
        listing(folder, stale)


def test_biology_that_starts_before_the_catches(folder):
    rows = "".join(f"6*{year - 1998}\n" for year in range(1999, 2016))
    (path := folder / "sw.dat").write_text(f"Weights\n1 4\n1999 2015\n1 6\n1\n{rows}")
    found = listing(folder, STANDARD)
    assert found.stock.stock_weight[0, :, 0].tolist() == list(range(3, 17)) and said(found, "headed 1999-2015")
    path.write_text(path.read_text().replace("6*4", "6*-4"))
    with pytest.raises(yc.InputError, match=r"line 9: .* in 2002 at age 1"):
        listing(folder, STANDARD)


@pytest.mark.parametrize(
    ("names", "headers", "cause"),
    [
        ("cn cw la mo nm pf pm sw survey", {"cw": 4, "mo": 5, "pf": 8}, "'file6.dat', 'file5.dat'"),
        ("cn nm sw cw mo pf pm survey", {"sw": 3}, r"'file4.dat' \(catch weights or stock weights\)"),
        ("cn cw sw nm mo pf survey", {"pf": 0}, r"'file7.dat' \(proportion of F before spawning or proportion of M"),
    ],
)
def test_a_real_ambiguity_is_named(folder, names, headers, cause):
    with pytest.raises(yc.InputError, match=f"ambiguous.*{cause}"):
        listing(folder, disguised(folder, names, **headers))


@pytest.mark.parametrize("place", ["..\\old\\input\\", "data/2014/", "D:\\WG\\"])
def test_a_folder_that_no_longer_exists(folder, place):
    wanted = listing(folder, STANDARD).stock
    assert_same(listing(folder, re.sub(r"\b(?=[a-z]{2})", lambda _: place, STANDARD)).stock, wanted)


def test_a_missing_stock_file_is_refused_in_any_list(folder):
    (folder / "mo.dat").unlink()
    for names in (STANDARD, "cn cw sw nm mo pf pm survey"):
        with pytest.raises(yc.InputError, match=r"expected the file 'mo\.dat'"):
            listing(folder, names)


def test_a_tuning_file_beside_the_list_serves_only_a_run_that_needs_it(folder):
    short = "la cn cw sw nm mo pf pm"
    for untuned in (listing(folder, short, terminal_f=0.4), listing(folder, short).with_options(terminal_f=0.4)):
        assert (untuned.method, untuned.stock.indices) == ("separable", ()) and not said(untuned, "survey.dat")
        assert not any("survey" in name for name in untuned._provenance(0)["inputs"])
    assert said(untuned.with_method("vpa2box"), "survey.dat, which lies in the same folder")
    (folder / "fn.dat").write_text("F\n1 10\n2001 2014\n1 6\n2\n6*0.4\n")
    assert listing(folder, f"{short} **** fn").method == "vpa"
    assert len(listing(folder, f"{short} **** fn", method="xsa").stock.indices) == 2


def test_two_tuning_files_are_ambiguous_until_a_setting_names_one(folder):
    (folder / "other.dat").write_text((folder / "survey.dat").read_text().replace("Spring", "Summer"))
    with pytest.raises(yc.InputError, match=r"ambiguous.*'other\.dat' and 'survey\.dat': set tuning_file"):
        listing(folder, "la cn cw sw nm mo pf pm").fit()
    assert listing(folder, "la cn cw sw nm mo pf pm", terminal_f=0.4).fit().converged
    (folder / "yearclass.toml").write_text('input = "index.dat"\n[stock]\ntuning_file = "OTHER.DAT"\n')
    assert yc.read(folder).stock.indices[0].name == "Summer"


def test_flr_files_keep_landings_and_discards(tmp_path):
    folder = shutil.copytree(AWKWARD / "written-by-flr", tmp_path / "flr")
    stock = yc.read(folder).stock
    assert stock.catch[0, 0, 0] == 993.8 and stock.landings[0, 0] == 58052.39
    assert stock.landed_fraction[0, 0, :4] == pytest.approx([0.4, 0.7, 0.9, 1])
    for name in ("CANUM", "WECA", "CATON"):  # As FLR writes a stock whose totals were never computed.
        lines = (path := folder / f"cod-{name}.txt").read_text().splitlines()
        path.write_text("\n".join(lines[:5] + [re.sub(r"\S+", "NA", line) for line in lines[5:]]))
    (folder / "yearclass.toml").unlink()
    assert_same(yc.read(folder).stock, stock, rtol=1e-6)


@pytest.mark.parametrize(
    ("names", "title", "discards", "setting", "added"),
    [
        ("**** **** dn", "Catch", 10, "", False),
        ("**** **** dn", "Landings at age", 10, "", True),
        ("**** **** dn", "Catch", 500, "", True),
        ("**** **** dn", "Catch", 10, "add_discards = true", True),
        ("**** **** dn", "Landings at age", 10, "add_discards = false", False),
        ("**** **** survey dn", "Landings at age", 10, "", False),
        ("**** **** survey dn", "Landings at age", 10, "add_discards = true", True),
    ],
)
def test_discards_are_added_once_or_not_at_all(folder, names, title, discards, setting, added):
    header(folder, "cn", 2, title)
    by_age(folder, "dn", 22, "Discards", [discards, 0, 0, 0, 0, 0])
    (folder / "s.toml").write_text(f"[stock]\n{setting}\n")
    found = listing(folder, f"la cn cw sw nm mo pf pm {names}", settings=folder / "s.toml")
    assert found.stock.catch[0, 0, 0] == pytest.approx(412.2 + discards * added)
    assert setting or said(found, "are added" if added else "not added to it.*add_discards")
    if added or title == "Catch":
        assert (found.stock.catch * (1 - found.stock.landed_fraction))[0, 0, 0] == pytest.approx(discards)


def test_what_convert_writes_for_flr(tmp_path):
    """FLR takes the years and ages from the first file, and places each file by its header."""
    stock = yc.read(AWKWARD / "written-by-flr").stock
    for name, one in (("split", stock), ("plain", yc.read(AWKWARD / "sam-folder").stock)):
        assert lowestoft.write(one, tmp_path / name) == ()
        first = (tmp_path / name / (tmp_path / name / "index.dat").read_text().splitlines()[2]).read_text().splitlines()
        assert first[2:4] == [f"{one.years[0]} {one.years[-1]}", f"{one.ages[0]} {one.ages[-1]}"]
    numbers = [(tmp_path / "split" / f"{x}.dat").read_text().splitlines()[1] for x in ("canum", "lanum", "disnum")]
    assert numbers == ["1 25", "1 2", "1 22"]
    assert_same(yc.read(tmp_path / "split" / "index.dat").stock, stock, rtol=1e-12)


def test_convert_writes_landings_and_discards_in_weight(tmp_path):
    source = AWKWARD / "written-by-flr"
    lowestoft.write(yc.read(source).stock, tmp_path)
    for name, number, original in (("laton", 1, "LATON"), ("diston", 21, "DISTON")):
        path = tmp_path / f"{name}.dat"
        assert path.read_text().splitlines()[1] == f"1 {number}" and path.name in (tmp_path / "index.dat").read_text()
        wanted = np.loadtxt(source / f"cod-{original}.txt", skiprows=5)
        np.testing.assert_allclose(np.loadtxt(path, skiprows=5), wanted, rtol=1e-4)


def test_check_shows_its_warnings_beside_a_refusal(tmp_path):
    output = command("check", AWKWARD / "missing-catch-year-cut-off" / "index.dat", status=2).output
    assert "holds -1" in output and "missing in 2002 at every age" in output and "first_year = 2003" in output
