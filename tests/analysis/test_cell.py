"""Faults that lie round the chip: in the cell, the probe and the contacts."""

import random
from dataclasses import replace

import numpy as np
import pytest
from bench import LOGGER, causes, examine, failures, half_full, plugged_in

from chargescope.analysis import analyse_capture
from chargescope.capture import Analog
from chargescope.simulator import Cell, Scenario, ramp, simulate, specimen, steps

METERED, BARE = ("bat", "ibat"), ("bat", "vin", "chrg")


def edited(chip, scenario, roles, board=None, **edits):
    """The result with each named channel's readings put through `edit(times, readings)`."""
    capture = replace(LOGGER, roles=roles).record(simulate(chip, scenario))
    channels = {channel.name: channel for channel in capture.channels}
    times = channels["bat"].times
    for name, edit in edits.items():
        old = channels.get(name) or Analog(name, "°C", times, times, times, times)
        readings = edit(times, old.mean)
        channels[name] = replace(old, low=readings, mean=readings, high=readings)
    capture = replace(capture, channels=tuple(channels.values()), columns=(None, *channels))
    return analyse_capture(capture, board or chip.board)


def between(start, end, level):
    return lambda times, readings: np.where((times > start) & (times < end), level, readings)


def warnings(result):
    return [cause.id for cause in result.causes if cause.safety]


@pytest.mark.parametrize("roles", [METERED, BARE, ("bat",)])
@pytest.mark.parametrize(("part", "volts"), [("tp4056", 0.4), ("cn3791", 1.2), ("generic", 1.7)])
def test_a_cell_that_is_revived_from_nothing_is_a_hazard(part, volts, roles):
    chip = specimen(part)
    result = examine(chip, plugged_in(chip, 12000, cell=Cell(volts, 3 * chip["i_cc"])), roles=roles)

    assert warnings(result) == ["battery_overdischarged"]
    assert (result.standing, [c.verdict for c in result.checks if c.id == "cell_safety"]) == (
        "fail",
        ["fail"],
    )


@pytest.mark.parametrize("volts", [2.3, 2.8])
def test_a_cell_that_is_merely_flat_is_none(volts):
    chip = specimen("tp4056")
    assert examine(chip, plugged_in(chip, cell=Cell(volts))).causes == ()


@pytest.mark.parametrize(("part", "share"), [("tp4056", 0.5), ("cn3068", 0.35), ("cn3791", 0.7)])
def test_a_current_that_climbs_at_constant_voltage_is_a_cell_heating_itself(part, share):
    chip = specimen(part)
    leak = ramp((0, 0.25 * chip["i_cc"]), (6000, 0.25 * chip["i_cc"]), (14000, (0.25 + share) * chip["i_cc"]))
    result = examine(chip, half_full(chip, 14000, load=leak), roles=METERED)

    assert warnings(result) == ["battery_self_discharge"]
    assert "load_prevents_termination" not in causes(result)


def test_a_load_that_steps_up_is_not():
    chip = specimen("tp4056")
    assert not warnings(examine(chip, half_full(chip, 14000, load=steps(0.12, (9000, 0.3))), roles=METERED))


@pytest.mark.parametrize("roles", [METERED, BARE])
@pytest.mark.parametrize(("celsius", "warned"), [(-10, True), (-2, True), (3, False), (-127, False)])
def test_charging_in_frost(celsius, warned, roles):
    chip = specimen("tp4056")
    result = edited(
        chip, half_full(chip), roles, degrees=lambda times, _: np.full(len(times), float(celsius))
    )
    assert warnings(result) == ["charging_below_freezing"] * warned


@pytest.mark.parametrize("roles", [METERED, BARE, ("bat",)])
@pytest.mark.parametrize(("level", "end"), [(5.0, 1500), (4.9, 9000), (0.0, 1500), (0.02, 9000)])
def test_a_probe_that_leaves_the_cell_is_no_overcharge_and_no_short(level, end, roles):
    chip = specimen("tp4056")
    result = edited(chip, half_full(chip), roles, bat=between(900, end, level))

    assert causes(result)[0] == "bat_sense_not_on_cell"
    assert (warnings(result), failures(result)) == ([], set())


@pytest.mark.parametrize("roles", [("bat",), ("bat", "vin")])
@pytest.mark.parametrize("amperes", [0.2, 0.3, 0.5])
def test_a_protector_that_opens_under_a_load(amperes, roles):
    chip = specimen("tp4056")
    scenario = Scenario(3000, cell=Cell(3.5, 1.0), source=0, load=amperes)
    result = edited(chip, scenario, roles, bat=lambda _, volts: np.where(volts < 2.7, 0.0, volts))
    assert "protection_tripped" in causes(result)


@pytest.mark.parametrize("spans", [[(600, 1100)], [(500, 600), (700, 760), (900, 1000)], [(1200, 1290)]])
def test_a_bad_contact_that_looks_like_the_end_of_a_charge(spans):
    def opened(level):
        return lambda times, own: np.where(sum((a < times) & (times < b) for a, b in spans), level, own)

    chip = specimen("generic")
    result = edited(chip, plugged_in(chip, cell=Cell(3.5)), METERED, bat=opened(4.2), ibat=opened(0.02))
    assert causes(result)[0] == "battery_intermittent"


@pytest.mark.parametrize("roles", [METERED, ("bat", "vin", "ibat", "chrg", "done")])
@pytest.mark.parametrize(
    ("faults", "changes", "both"),
    [
        ({"v_reg": 4.33}, {"load": 0.15}, {"regulation_high", "load_prevents_termination"}),
        ({"v_reg": 4.05}, {"cell": Cell(3.5, resistance=0.9)}, {"regulation_low", "high_series_resistance"}),
        ({"v_reg": 4.33}, {"cell": Cell(0.5, 1.0)}, {"regulation_high", "battery_overdischarged"}),
    ],
)
def test_two_faults_at_once_are_both_named(faults, changes, both, roles):
    chip = specimen("cn3068", **faults)
    scenario = plugged_in(chip, 20000, **{"cell": Cell(3.6)} | changes)
    assert both <= set(causes(examine(chip, scenario, roles=roles)))


@pytest.mark.parametrize("others", [("bat",), ("ibat",), ("bat", "vin"), ("bat", "vin", "ibat", "iset")])
@pytest.mark.parametrize("part", ["tp4056", "cn3068"])
def test_swapped_pins_are_not_stuck(part, others):
    chip = specimen(part)
    result = examine(chip, half_full(chip, pins_swapped=True), roles=("chrg", "done", *others))
    assert causes(result)[0] == "pins_swapped"


@pytest.mark.parametrize("roles", [("bat", "vin"), BARE, ("bat", "vin", "ibat")])
@pytest.mark.parametrize("volts", [2.7, 3.6])
def test_a_cell_that_stays_flat_for_hours_on_a_good_input_is_never_a_pass(volts, roles):
    chip = specimen("tp4056")
    result = examine(chip, Scenario(6 * 3600, cell=Cell(volts, 5000)), roles=roles, spacing=30)
    assert result.standing in ("suspect", "fail")


@pytest.mark.parametrize("spacing", [0.05, 0.3, 1, 7, 60])
@pytest.mark.parametrize("roles", [("chrg", "bat"), ("chrg", "ibat"), ("chrg", "bat", "vin", "ibat")])
def test_a_healthy_blinking_part_is_not_blamed_when_no_part_is_named(roles, spacing):
    chip = specimen("cn3140", 3)
    run = simulate(chip, half_full(chip, min(6000, 4000 * spacing)))
    capture = replace(LOGGER, roles=roles, spacing=spacing).record(run)
    result = analyse_capture(capture, replace(chip.board, part=None, values={}))
    assert (failures(result), result.causes) == (set(), ())


def test_a_blinking_part_under_the_name_of_a_steady_one():
    chip = specimen("cn3140", 3)
    capture = replace(LOGGER, roles=("chrg", "bat", "ibat"), spacing=0.05).record(
        simulate(chip, half_full(chip, 200))
    )
    assert causes(analyse_capture(capture, replace(chip.board, part="tp4056", values={})))[0] == "wrong_part"


@pytest.mark.parametrize(
    ("choices", "option"), [({"v_reg": 4.35}, "v_reg=4.35"), ({"chemistry": "lifepo4"}, "chemistry=lifepo4")]
)
def test_another_kind_of_cell_is_normal_once_it_is_declared(choices, option):
    chip = specimen("generic", choices=choices)
    capture = replace(LOGGER, roles=METERED).record(simulate(chip, half_full(chip)))
    undeclared = analyse_capture(capture, replace(chip.board, choices={}))

    assert f"--set {option}" in " ".join(undeclared.causes[0].next_steps)
    assert analyse_capture(capture, chip.board).standing == "pass"


def test_an_iron_phosphate_cell_on_an_ordinary_charger_is_a_hazard_from_the_start():
    chip = specimen("tp4056", choices={"chemistry": "lifepo4"})
    result = examine(chip, half_full(chip, 600), roles=METERED)
    assert warnings(result) == ["regulation_high"]


def test_a_late_termination_is_no_fire():
    chip = specimen("tp4056", i_term=0.02)
    result = examine(chip, half_full(chip, 9000))
    assert (failures(result), warnings(result)) == ({"i_term"}, [])


@pytest.mark.parametrize(("ohms", "verdict"), [(3600, "pass"), (1500, "fail")])
def test_the_rated_current(ohms, verdict):
    chip = specimen("cn3068", board={"r_iset": ohms})
    result = examine(chip, half_full(chip))
    assert [check.verdict for check in result.checks if check.id == "i_rated"] in ([verdict], ["marginal"])
    assert ("current_over_rating" in causes(result)) == (verdict == "fail")


@pytest.mark.parametrize(
    ("values", "said"), [({"r_iset": 362}, "use --set r_iset=3600"), ({"r_cs": 0.1}, "has no r_cs")]
)
def test_a_doubtful_resistor_is_pointed_out(values, said):
    chip = specimen("cn3068")
    capture = LOGGER.record(simulate(chip, half_full(chip)))
    assert said in " ".join(analyse_capture(capture, replace(chip.board, values=values)).notes)


def drawn_cell(seed):
    """A cell's true figures, and the estimates from a charge of it and a long rest under a load."""
    draw = random.Random(seed)
    chip = specimen(draw.choice(["tp4056", "cn3068", "cn3791"]), seed)
    capacity = chip["i_cc"] * draw.uniform(1, 3)
    cell = Cell(draw.uniform(3.3, 3.7), capacity, draw.uniform(0.05, 0.2) / capacity, draw.uniform(0, 0.04))
    load = capacity / draw.uniform(12, 30)
    scenario = Scenario(
        50000, 5, cell, source=steps(0, (600, chip.supply), (18000, 0)), load=steps(0, (18100, load))
    )
    chip = replace(chip, board=replace(chip.board, values={**chip.board.values, "capacity": capacity}))
    instrument = {"spacing": draw.choice((5, 10, 30)), "noise": draw.choice((2e-4, 1e-3)), "seed": seed}
    result = examine(chip, scenario, roles=("bat", "ibat", "vin"), gain_error=1, **instrument)
    true = {"series_resistance": cell.resistance, "capacity": capacity, "standing_load": load}
    return {each.id: each.low <= true[each.id] <= each.high for each in result.estimates if each.id in true}


def test_the_true_figures_of_a_cell_lie_in_the_stated_ranges_nine_times_in_ten():
    drawn = [drawn_cell(seed) for seed in range(40)]
    for name in ("series_resistance", "capacity", "standing_load"):
        inside = [each[name] for each in drawn if name in each]
        assert len(inside) >= 10, name
        assert np.mean(inside) >= 0.9, name


@pytest.mark.parametrize(("label", "worn"), [(1.0, False), (3.0, True)])
def test_a_cell_that_holds_far_less_than_its_label(label, worn):
    chip = specimen("tp4056")
    scenario = Scenario(15000, 5, Cell(3.4, 1.0), source=steps(0, (600, chip.supply)))
    chip = replace(chip, board=replace(chip.board, values={**chip.board.values, "capacity": label}))
    assert ("capacity_low" in causes(examine(chip, scenario, roles=METERED))) == worn


def test_nothing_is_said_of_a_cell_that_the_capture_does_not_determine():
    chip = specimen("tp4056")
    result = examine(chip, Scenario(300, cell=Cell(3.7)), roles=METERED)
    assert {each.id for each in result.estimates} == {"r_iset"}
