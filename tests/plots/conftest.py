import io
from xml.etree import ElementTree

import matplotlib
import pytest


@pytest.fixture
def texts_shown():
    """The texts of a figure as a reader sees them. A formula would come apart into its letters."""

    def texts(ax):
        picture = io.BytesIO()
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            ax.figure.savefig(picture, format="svg")
        elements = ElementTree.fromstring(picture.getvalue()).iterfind(".//{*}text")
        return {(element.text or "").strip() for element in elements}

    return texts
