"""A program written against a release works in every later one: its names, flags and routes."""

import json

import griffe
import pytest

from tests.promises import answers, surface

each_release = pytest.mark.parametrize("release", answers.RELEASES, ids=lambda each: each.name)


def recorded(release, part):
    return json.loads((release / "surface.json").read_text("utf-8"))[part]


def breaks(old, new):
    found = griffe.find_breaking_changes(surface.as_module(old), surface.as_module(new))
    return [(each.obj.name, each.kind.name) for each in found]


@each_release
def test_names_and_signatures(release):
    assert breaks(recorded(release, "signatures"), surface.signatures()) == []


def test_a_break_would_be_found():
    old = recorded(answers.RELEASES[0], "signatures")
    new = old | {"load": old["load"][::-1], "rate": old["rate"][:-1]}
    del new["RateResult.by_wire"]
    assert set(breaks(old, new)) == {
        ("load", "PARAMETER_MOVED"),
        ("rate", "PARAMETER_REMOVED"),
        ("RateResult by_wire", "OBJECT_REMOVED"),
    }


@each_release
def test_the_results_attributes(release):
    old = {f"{path}.{e}" for path, names in recorded(release, "attributes").items() for e in names}
    assert old - set(surface.attributes()) == set()


@each_release
def test_the_files_keys_keep_their_defaults_and_choices(release):
    old, new = recorded(release, "file_keys"), surface.file_keys()
    assert old.keys() - new.keys() == set()
    for key, (was_required, default, choices) in old.items():
        assert new[key][0] <= was_required and set(choices) <= set(new[key][2]), key
        assert was_required or new[key][1] == default, key
    tables = {key.rpartition(".")[0] for key in old}
    added = {key for key in new.keys() - old.keys() if key.rpartition(".")[0] in tables}
    assert [key for key in added if new[key][0]] == []


@each_release
def test_flags(release):
    old, new = recorded(release, "flags"), surface.flags()
    assert old.keys() - new.keys() == set()
    for flag, (was_required, took_value, repeated, default) in old.items():
        is_required, takes_value, repeats, new_default = new[flag]
        assert is_required <= was_required and repeats >= repeated, flag
        assert (takes_value, new_default) == (took_value, default), flag
    commands = {flag.split(" ")[0] for flag in old}
    assert [e for e in new.keys() - old.keys() if new[e][0] and e.split(" ")[0] in commands] == []


@each_release
def test_routes_and_a_saved_stores_pages(release, tmp_path):
    routes, served = answers.served("store-1", tmp_path / "store")
    for route, old in recorded(release, "routes").items():
        assert old.keys() <= routes[route].keys(), route
        assert all(old.get(name) for name, is_needed in routes[route].items() if is_needed), route
    for address, keys in recorded(release, "served_keys").items():
        assert answers.lacking(keys, served[address]) == [], address
    for address, stored in recorded(release, "stored").items():
        assert answers.within(stored, served[address]) == stored, address
