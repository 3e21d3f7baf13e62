from dataclasses import fields

import pytest

from tests.support.servers import ROOT
from webapp.settings import SettingError, Settings, variable_of


@pytest.mark.parametrize("setting", fields(Settings), ids=lambda setting: setting.name)
def test_every_setting_is_documented_with_its_default(setting):
    lines = (ROOT / "docs/deploy.md").read_text("utf-8").splitlines()
    (row,) = [line for line in lines if line.startswith(f"| `{variable_of(setting.name)}`")]
    if type(setting.default) is int:
        assert f"| {setting.default} |" in row


def test_a_bad_value_is_named():
    with pytest.raises(SettingError, match="FAULTLAB_MAX_SECONDS"):
        Settings.from_environment({"FAULTLAB_MAX_SECONDS": "ten"})


@pytest.mark.parametrize(
    ("environment", "temporary"),
    [
        ({}, False),
        ({"DYNO": "web.1"}, True),
        ({"DYNO": "web.1", "FAULTLAB_DATA": "/app/data"}, True),
        ({"DYNO": "web.1", "DATABASE_URL": "postgres://db/faultlab"}, False),
        ({"RENDER": "true", "FAULTLAB_TEMPORARY_DISK": "0"}, False),
    ],
)
def test_platforms_with_a_temporary_disk_are_recognised(environment, temporary):
    assert Settings.from_environment(environment).links_are_temporary == temporary
