"""The scheduler's arithmetic, on a simulated clock."""

import math

import pytest

from certcut.runtime import shares
from certcut.runtime.shares import Account, Patience


def simulate(gainers, seconds, cores=2):
    """Run accounts whose total gain is a function of their work. Returns each slice's grant."""
    spent, grants = 0.0, []
    while spent < seconds:
        length, share = shares.slice_seconds(spent), shares.shares_of(list(gainers))
        granted = shares.allot(share, cores, length)
        before = {account: total(account.used) for account, total in gainers.items()}
        shares.charge(granted, share, length)
        for account, total in gainers.items():
            if gain := total(account.used) - before[account]:
                account.credit(gain)
        grants.append(list(granted.values()))
        spent += length
    return grants


def idle(_work):
    return 0.0


def test_workers_that_gain_alike_get_time_by_their_weights():
    light, heavy = Account(1, most=2), Account(3, most=2)
    simulate({light: idle, heavy: idle}, 30)
    assert heavy.used / light.used == pytest.approx(3, rel=0.05)


def test_time_follows_recent_gains_and_nobody_starves():
    early, steady = Account(1, most=2), Account(1, most=2)
    simulate({early: lambda work: min(work, 0.1), steady: math.log1p}, 30)
    assert steady.used / early.used == pytest.approx(5, rel=0.15)


def test_a_worker_that_begins_to_gain_wins_time_back():
    late, other = Account(1, most=2), Account(1, most=2)
    grants = simulate({late: lambda work: max(0, work - 3), other: math.log1p}, 30)
    assert sum(mine for mine, _ in grants[-40:]) > 2 * sum(theirs for _, theirs in grants[-40:])


def test_a_cut_and_a_bound_begin_side_by_side():
    assert simulate({Account(100): idle, Account(1, most=2): idle}, 0.1)[:5] == [[1, 1]] * 5


@pytest.mark.parametrize("cores", [1, 2, 7])
def test_no_slice_passes_the_cores_and_a_wide_worker_gets_all_or_none(cores):
    accounts = [Account(2, cores, cores), Account(1), Account(1, most=cores)]
    grants = simulate(dict.fromkeys(accounts, idle), 10, cores)
    assert {sum(grant) for grant in grants} == {cores}
    assert {grant[0] for grant in grants} == {0, cores}
    assert all(account.used > 0.5 for account in accounts)


def test_a_short_run_is_the_start_of_a_long_one():
    short, long = (
        simulate({Account(1, most=2): math.sqrt, Account(2): math.log1p}, limit)
        for limit in (3, 30)
    )
    assert long[: len(short)] == short


def test_a_forecast_goes_first_but_not_for_ever():
    exact, other = Account(1, 2, 2), Account(1, most=2)
    exact.reserve(2.0)
    simulate({exact: idle, other: math.log1p}, 1.9)
    assert other.used == 0
    simulate({exact: idle, other: math.log1p}, 10)
    assert other.used > exact.used


@pytest.mark.parametrize(("left", "due"), [(100, 2), (math.inf, 2), (13, 1), (9, -3)])
def test_a_forecast_waits_for_the_others_unless_the_time_only_just_suffices(left, due):
    assert shares.forecast_due(own=0, seconds=8, spent=0, left=left) == due


def test_attempts_that_cannot_pause_grow_geometrically():
    account, lengths = Account(1), []
    for _ in range(5):
        account.begin_attempt()
        lengths.append(account.reserved - account.used)
        account.used = account.reserved
    assert lengths[-1] >= 0.7 * sum(lengths)


def test_an_exact_search_forecasts_its_end_from_its_doublings():
    account = Account(1)
    simulate({account: lambda work: 0.01 * math.log2(max(work, 1e-3))}, 8, cores=1)
    assert account.work_to_close(0.02) == pytest.approx(3 * account.used, rel=0.15)
    assert Account(1).work_to_close(0.02) == math.inf


def test_patience_is_renewed_by_half_a_percent_and_no_less():
    patience = Patience(seconds=5, since=0)
    patience.credit(0.004, now=3)
    assert patience.is_out(5) and not patience.is_out(4.9)
    patience.credit(0.002, now=4)
    assert patience.is_out(9) and not patience.is_out(8.9)


def test_an_attempt_keeps_its_core_against_a_forecast_and_a_restart_renews_nothing():
    attempt, forecast, nested = Account(1), Account(50, 2, 2), Account(50, most=2, kept=1)
    for account in (forecast, nested):
        account.reserve(9)
    attempt.begin_attempt()
    grants = simulate(dict.fromkeys((attempt, forecast, nested), idle), 0.4)
    assert all(grant == [1, 0, 1] for grant in grants)
    reserved = attempt.reserved
    attempt.begin_attempt()
    attempt.reserve(0.001)
    assert attempt.reserved == reserved
