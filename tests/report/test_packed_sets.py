"""Packed sets read, save and pickle as the lists that they stand for."""

import dataclasses
import pickle
import random

import cpa
from cpa.analysis.memory.sets import bits_of
from cpa.analysis.reporting.statistics import set_statistics
from cpa.report.json_report import render_json
from cpa.report.packed_sets import PackedSets, sizes_of
from cpa.report.text import render_text
from tests.support import ROOT

REGIONS = 5000


def test_they_read_like_a_list():
    chance = random.Random(0)
    sizes = (0, 1, 32, 33, 70, 80, 1000, 4999, REGIONS)
    sets = [tuple(sorted(chance.sample(range(REGIONS), size))) for size in sizes]
    sets += [tuple(range(256, 512)), tuple(range(200, 257))]
    lazy = PackedSets([bits_of(each) if len(each) > 70 else each for each in sets], REGIONS)
    assert {type(item) for item in lazy.items} == {tuple, int}
    assert list(lazy) == sets and lazy == sets and lazy != sets[::-1]
    assert (lazy[-1], lazy[5:7]) == (sets[-1], sets[5:7])
    assert sizes_of(lazy) == sizes_of(sets) == list(map(len, sets))
    assert list(lazy.joined(list(map(str, range(REGIONS))))) == [",".join(map(str, each)) for each in sets]
    assert pickle.loads(pickle.dumps(lazy)) == sets


def test_a_report_is_written_alike():
    report = cpa.analyze(ROOT / "corpus" / "event_loop.c").report
    bits = [sum(1 << member for member in members) for members in report.sets]
    lazy = dataclasses.replace(report, sets=PackedSets(bits, len(report.regions)))
    assert render_json(lazy) == render_json(report)
    assert render_text(lazy) == render_text(report)
    assert set_statistics(lazy) == set_statistics(report)


def test_an_analysis_packs_a_large_result(monkeypatch):
    source = ROOT / "corpus" / "event_loop.c"
    listed = cpa.analyze(source, cache=False).report
    monkeypatch.setattr("cpa.report.packed_sets._MOST_LISTED", 0)
    lazy = cpa.analyze(source, cache=False).report
    assert (type(listed.sets), type(lazy.sets)) == (list, PackedSets)
    assert lazy.sets == listed.sets
    assert lazy.stats["mean_mod_size"] == listed.stats["mean_mod_size"]
