"""PVSPICE_PAGE_SEEDS=20 runs 2,000 actions, in place of the quick sample."""

import os
import random

import pytest

from tests.support.browser import drop, fill, settled
from tests.web.random_user import RandomUser

SEEDS = int(os.environ.get("PVSPICE_PAGE_SEEDS", 0))
ACTIONS = 100 if SEEDS else 40


@pytest.mark.parametrize("seed", range(SEEDS or 2))
def test_what_is_shown_as_current_is_what_the_shown_command_gives(page, command, tmp_path, seed):
    user = RandomUser(page, command, tmp_path, random.Random(seed))
    page.click("#example")
    settled(page)
    user.drop_a_deck()
    fill(page, {"at": "1000,25"})
    page.click("#to-budget")
    drop(page, {"log.csv": (log := "time (h),irradiance (W/m2)\n0,0\n1,500\n2,0\n")})
    (tmp_path / "log.csv").write_text(log)
    fill(page, {"capacity": "5F"})
    for _ in range(ACTIONS):
        try:
            user.act()
            user.verify()
        except BaseException:
            print(*user.done[-12:], page.inner_text("main"), sep="\n")
            raise
    print(f"compared: {dict(user.compared)}")
    assert user.compared
