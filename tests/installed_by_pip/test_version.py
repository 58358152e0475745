from importlib import metadata

from soiltrace import about


def test_the_wheel_has_the_plugins_version():
    assert metadata.version("soiltrace") == about.version()
