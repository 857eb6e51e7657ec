"""A model's validation in another cohort: a section of its run's report, or a report by itself."""

from dataclasses import replace

import pandas as pd

from pkb.analysis.prediction.classes import ClassPrediction
from pkb.analysis.prediction.new_cohort import Prediction
from pkb.plots.classes import confusion_chart
from pkb.plots.kinds import BY_ORDER, figures_for
from pkb.plots.theme import Chart
from pkb.plots.validation import alignment_charts, marked, replication_chart, scores_chart
from pkb.report.parts import Methods, Report, ReportTable, Reproduction, Section
from pkb.runs.run import installed_versions
from pkb.text import count_of
from pkb.wording import validation as wording
from pkb.wording.classes import describe_class_model, on_class_prediction, probability_meaning
from pkb.wording.prediction import interpret


def with_validation(report: Report, prediction: Prediction | ClassPrediction | None) -> Report:
    """The report of the run whose model made `prediction`, with sections on the new cohort."""
    if prediction is None:
        return report
    notes = [replace(note, source=f"New cohort: {note.source}") for note in prediction.notes]
    methods = f"{report.methods.text} {_methods(prediction)}"
    return replace(
        report,
        sections=(*report.sections[:1], *_sections(prediction), *report.sections[1:]),
        notes=(*report.notes, *notes),
        methods=replace(report.methods, text=methods),
    )


def validation_report(prediction: Prediction | ClassPrediction, title: str) -> Report:
    """For a model without its run."""
    if isinstance(prediction, ClassPrediction):
        sections = _sections(prediction)
        report = validation_report(replace(prediction.most_shifted, validation=None), title)
        return replace(
            report,
            verdict=sections[0].sentences[:1],
            sections=[replace(sections[0], sentences=sections[0].sentences[1:])],
            notes=prediction.notes,
            methods=Methods(_methods(prediction), ()),
            settings=replace(report.settings, caption=describe_class_model(prediction.model)),
        )
    model = prediction.model
    facts = {
        "Training samples": len(model.samples),
        "Genes": len(model.genes),
        "Covariates": ", ".join(model.covariates.names) or "none",
        "Aligned": "yes" if prediction.aligned else "no",
    }
    settings = pd.DataFrame(list(facts.items()), columns=["Setting", "Value"], dtype=object)
    versions = pd.DataFrame(list(installed_versions().items()), columns=["Software", "Version"])
    flags = {
        "--clinical CLINICAL": bool(model.covariates.names),
        "--outcome OUTCOME": prediction.validation is not None,
        "--align": prediction.aligned,
    }
    command = ["pkb predict model.pkb --expression EXPRESSION", *filter(flags.get, flags)]
    samples = count_of(len(prediction.table), "sample")
    first, *others = _sections(prediction)
    verdict = _present(wording.on_prediction(prediction), wording.on_scale(prediction))
    rest = first.sentences[len(verdict) :] or [interpret(model).describe_model()]
    return Report(
        title=title,
        summary=f"Outcome: {model.outcome.name} ({model.outcome.kind}) · {samples} scored",
        verdict=verdict,
        sections=(replace(first, sentences=rest), *others),
        notes=prediction.notes,
        methods=Methods(_methods(prediction), ()),
        recipe=Reproduction(
            "Put the files' names in place of the capitals. Add any corrections to the reading.",
            " ".join([*command, "--out scores.csv --report validation.html"]),
        ),
        settings=ReportTable("Settings", settings, interpret(model).describe_model()),
        versions=ReportTable("Versions", versions, "Those that scored the new samples."),
    )


def _methods(prediction: Prediction | ClassPrediction) -> str:
    if isinstance(prediction, Prediction):
        return wording.validation_methods(prediction)
    scoring = wording.validation_methods(replace(prediction.most_shifted, validation=None))
    return f"{scoring} {probability_meaning(prediction.model)}"


def _class_section(prediction: ClassPrediction) -> Section:
    sentences = _present(
        on_class_prediction(prediction),
        wording.on_scale(prediction.most_shifted),
        wording.on_training_samples(prediction.most_shifted),
        describe_class_model(prediction.model),
        *(
            f"{name}: {wording.on_prediction(own)}"
            for name, own in prediction.predictions.items()
            if own.validation
        ),
    )
    confusion, meaning = prediction.confusion, probability_meaning(prediction.model)
    table = ReportTable("New cohort's probabilities", prediction.table, meaning)
    if confusion is None:
        return Section("Prediction", sentences, tables=[table])
    chart = marked(prediction.most_shifted, confusion_chart(confusion, "new sample"))
    return Section("Validation", sentences, [chart], appendix=[table])


def _sections(prediction: Prediction | ClassPrediction) -> list[Section]:
    if isinstance(prediction, ClassPrediction):
        return [_class_section(prediction)]
    validation, replication = prediction.validation, prediction.replication
    sentences = _present(
        wording.on_prediction(prediction),
        wording.on_scale(prediction),
        wording.on_training_samples(prediction),
        wording.on_added_value(prediction),
    )
    appendix = [ReportTable("New cohort's scores", prediction.table, "One row for each sample.")]
    if validation:
        metrics = prediction.marked(validation.metrics_table())
        appendix.append(ReportTable("Validation metrics", metrics, "With a 95% interval."))
    if (added := prediction.added_value_table()) is not None:
        appendix.append(ReportTable("Added value of the genes", added, "Given the covariates."))
    title = "Validation" if validation else "Prediction"
    sections = [Section(title, sentences, _charts(prediction), (), appendix, charts_per_row=2)]
    if replication:
        outcome = prediction.model.outcome
        table = ReportTable(
            "Effects in both cohorts",
            wording.replication_for_people(replication, outcome),
            f"{outcome.words.effect} per SD of each pathway's signature, with its interval.",
        )
        charts = [replication_chart(replication, outcome)]
        sections.append(Section("Replication", wording.on_replication(prediction), charts, [table]))
    return sections


def _charts(prediction: Prediction) -> list[Chart]:
    test, charts = prediction.validation, []
    if test and test.is_measurable:
        figures = figures_for(test.outcome).performance
        charts = [draw(test) for draw in figures if draw in BY_ORDER]
        charts += [marked(prediction, draw(test)) for draw in figures if draw not in BY_ORDER]
    if prediction.shift and (prediction.is_shifted or prediction.aligned):
        return [*charts, *alignment_charts(prediction)]
    return charts or [scores_chart(prediction)]


def _present(*sentences: str) -> list[str]:
    return [sentence for sentence in sentences if sentence]
