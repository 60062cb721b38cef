"""Data Docs: each suite's results as Great Expectations renders them, in pages that work offline.

Its own frame for them fetches scripts, styles and a logo from other hosts, so the frame is ours.
"""

import html
import json
import re
import shutil
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from lotsched_data.faults import Fault
from lotsched_data.validation.engine import outcome_of
from lotsched_data.validation.loading import great_expectations
from lotsched_data.validation.named import NamedSuite

# Its renderers read some of users' text as HTML, Markdown or a template. These characters pass
# through them in disguise, as Unicode's noncharacters.
_DISGUISES = {character: chr(0xFDD0 + n) for n, character in enumerate('<>&"$[*`')}
_DISGUISE = str.maketrans(_DISGUISES)
_REVEAL = str.maketrans({mask: html.escape(character) for character, mask in _DISGUISES.items()})
_SECTIONS = (
    "{% for section in sections %}{% set section_loop = loop %}"
    "{% include 'section.j2' %}{% endfor %}"
)
# Charts, and links to the pages of its own site.
_LEFT_OUT = re.compile(r"""<script\b.*?</script>|\shref="[^"]*" ?""", re.DOTALL)


def write_data_docs(
    folder: Path, week: date, suites: Iterable[NamedSuite], faults: Sequence[Fault]
) -> None:
    """Replace `folder` with an index, a page for each suite, and the suites that can be reused."""
    templates = Environment(
        loader=PackageLoader("lotsched_data.validation"), autoescape=True, undefined=StrictUndefined
    )
    files, listed = {}, []
    for named in suites:
        name, outcome = named.suite.name, outcome_of(named.frame, named.suite, "SUMMARY")
        files[f"{name}.html"] = templates.get_template("suite.html").render(
            name=name, week=week, sections=_sections(outcome, named.table)
        )
        exported = f"suites/{named.table}.json" if named.is_portable else None
        if exported:
            files[exported] = json.dumps(named.suite.to_json_dict(), indent=2, ensure_ascii=False)
        met = [result.success for result in outcome.results]
        listed.append({"name": name, "rows": len(named.frame), "met": met, "exported": exported})
    files["index.html"] = templates.get_template("index.html").render(
        week=week, suites=listed, faults=faults
    )
    _replace(folder, files)


def _sections(outcome: Any, table: str) -> str:
    from great_expectations.core import expectation_validation_result as results
    from great_expectations.render.renderer import ValidationResultsPageRenderer
    from great_expectations.render.view import DefaultJinjaPageView

    disguised = results.ExpectationSuiteValidationResult(
        success=outcome.success,
        suite_name=outcome.suite_name,
        statistics=outcome.statistics,
        results=[
            results.expectationValidationResultSchema.load(_disguised(result))
            for result in outcome.to_json_dict()["results"]
        ],
        meta={
            "great_expectations_version": great_expectations().__version__,
            "batch_kwargs": {"data_asset_name": table},
            "run_id": {"run_name": "lotsched", "run_time": datetime.now(UTC).isoformat()},
        },
    )
    document = ValidationResultsPageRenderer(run_info_at_end=True).render(disguised).to_json_dict()
    # The last section is about the batch, which was a frame in memory.
    page = DefaultJinjaPageView().env.from_string(_SECTIONS)
    rendered = page.render(document | {"sections": document["sections"][:-1]})
    return re.sub(r"\s*\n\s*", "\n", _LEFT_OUT.sub("", rendered)).translate(_REVEAL)


def _disguised(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            _disguised(key): inner if key == "operator" else _disguised(inner)
            for key, inner in value.items()
        }
    if isinstance(value, list):
        return [_disguised(inner) for inner in value]
    return value.translate(_DISGUISE) if isinstance(value, str) else value


def _replace(folder: Path, files: dict[str, str]) -> None:
    draft = folder.with_name(f".{folder.name}.draft")
    shutil.rmtree(draft, ignore_errors=True)
    (draft / "suites").mkdir(parents=True)
    for name, text in files.items():
        (draft / name).write_text(text, encoding="utf-8", errors="replace")
    if folder.exists():
        shutil.rmtree(folder)
    draft.replace(folder)
