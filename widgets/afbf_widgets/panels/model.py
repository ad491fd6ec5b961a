"""The Classifier tab: what a trained SVM has learnt."""

from matplotlib.figure import Figure

from afbf_widgets import markup
from afbf_widgets.dispatch import Dispatcher
from afbf_widgets.figures.style import theme
from afbf_widgets.figures.svm import svm_figure
from afbf_widgets.panels.base import Panel
from afbf_widgets.race import Frame

HINT = "Run the svm problem, or upload a table, to see kernel weights, errors and the boundary."
ACCURACIES = {
    "accuracy": "Test accuracy",
    "balanced_accuracy": "balanced",
    "majority_rate": "always the majority class",
    "single_kernel_accuracy": "single-kernel SVM",
}


class ModelPanel(Panel):
    title = "Classifier"

    def __init__(self, dispatcher: Dispatcher) -> None:
        super().__init__(HINT)
        self._method = markup.dropdown("Trained by", "Whose classifier is shown.", "model-method")
        self._scores = markup.text("", "verdict", "scores")
        self._bar = markup.row([self._method], "controls")
        self.widget = markup.column([self._bar, self.stage, self._scores], "panel", "model")
        markup.show(self._bar, False)
        dispatcher.observe(self._method, self._chosen)

    def show(self, frame: Frame) -> None:
        if frame.results is None:
            return
        results = frame.results
        trained = [label for label in results if "kernel_weights" in results[label].metrics]
        trained.sort(key=lambda label: results[label].residual)
        self.frame = None  # so that filling the menu draws nothing
        markup.set_options(self._method, trained, next(iter(trained), None))
        markup.show(self._bar, bool(trained))
        if trained:
            self.frame = frame
            self._chosen()
        else:
            self._scores.value = ""
            self.say(HINT)

    def figure(self) -> Figure | None:
        if self.frame is None or self.frame.results is None:
            return None
        with theme("light"):
            return svm_figure(self.frame.results[self._method.value])

    def _chosen(self) -> None:
        if self.frame is not None and self.frame.results is not None:
            metrics = self.frame.results[self._method.value].metrics
            known = (name for name in ACCURACIES if isinstance(metrics.get(name), float))
            scores = "; ".join(f"{ACCURACIES[name]} {metrics[name]:.1%}" for name in known)
            markup.set_text(self._scores, scores and f"{scores}.")
            self.invalidate()
