import importlib.util
import os
import sys
from pathlib import Path

import hypothesis
import pytest

ROOT = Path(__file__).parents[1]

# The checkout is the package, whatever its folder is called.
spec = importlib.util.spec_from_file_location("soiltrace", ROOT / "__init__.py")
sys.modules["soiltrace"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["soiltrace"])

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def log():
    from support import Log

    return Log()


@pytest.fixture(scope="session")
def qgis_app(tmp_path_factory):
    """Real QGIS in a clean profile, with Processing and the plugin's provider."""
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(tmp_path_factory.mktemp("profile"))
    from qgis.core import QgsApplication, QgsProject

    app = QgsApplication([], True)
    app.initQgis()
    sys.path.append(str(Path(app.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    import soiltrace

    Processing.initialize()
    plugin = soiltrace.classFactory(None)
    plugin.initProcessing()
    yield app
    QgsProject.instance().clear()
    plugin.unload()


@pytest.fixture
def project(qgis_app):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()
