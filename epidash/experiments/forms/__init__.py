"""Each study's own settings, from which its command-line flags, widgets, link keys and script all follow."""

from epidash.experiments.forms.base import Options, StudyForm
from epidash.experiments.forms.collapse import CollapseForm
from epidash.experiments.forms.stars import StarsForm
from epidash.experiments.forms.threshold import ThresholdForm

FORMS: dict[str, StudyForm] = {form.name: form for form in (CollapseForm(), StarsForm(), ThresholdForm())}

__all__ = ["FORMS", "Options", "StudyForm"]
