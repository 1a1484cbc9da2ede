//! A run as one HTML page that needs no other file and no network, and prints on A4 or Letter.

mod html;
mod readings;

use std::path::Path;

use super::canvas::Symbol;
use super::map::Mark;
use super::page::{self, Format, Page};
use super::{Chart, Look, site, views};
use backdrift_core::base::text::{counted, digits, listed, percent, sentence};
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::recovery::{Rival, Standing};
use backdrift_core::run::Run;
use backdrift_core::scenario::View;
use backdrift_io::{VERSION, disk, preset};
use backdrift_report::facts;
use backdrift_report::facts::Fact;
use backdrift_report::finding;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::posterior::{Sampled, UNCONVERGED};
use backdrift_report::search::alternative_name;
use backdrift_report::table;
use backdrift_report::units::Dimension;
use backdrift_report::units::WithUnits;
use backdrift_report::warning::{Warning, warnings};
use html::{STYLE, element, figure, note, section, table};

pub const FORMATS: [(&str, ()); 2] = [("html", ()), ("htm", ())];

/// More are only in the table.
const MOST_DESCRIBED: usize = 6;

fn data(run: &Run) -> String {
    let (scenario, sites) = (&run.experiment.scenario, run.problem.model.sites());
    let span = sites.epochs().first().zip(sites.epochs().last());
    let span =
        span.map(|(first, last)| format!(", taken from {} to {}", scenario.when(first.time), scenario.when(last.time)));
    let origin = match scenario.observation.file.as_deref().filter(|_| run.experiment.measured.is_some()) {
        Some(file) => format!(" from {}", disk::name_of(file)),
        None => format!(", simulated with {} noise", percent(scenario.noise.level)),
    };
    format!("{}{origin}{}.", counted(run.summary().readings.used, "reading"), span.unwrap_or_default())
}

fn has_error_bars(run: &Run) -> bool {
    run.recovery.sources.iter().any(|source| source.intensity_sd.is_some())
}

/// How sure the finding is, and all that speaks against it.
fn certainty(run: &Run, rivals: &[Rival]) -> String {
    let contested = [(Standing::Better, "better"), (Standing::AsGood, "about as well")].map(|(standing, how)| {
        let names: Vec<String> = rivals
            .iter()
            .filter(|rival| rival.standing == standing)
            .map(|rival| alternative_name(rival.alternative))
            .collect();
        (!names.is_empty()).then(|| format!("The readings are explained {how} with {}.", listed(&names, "or")))
    });
    let is_unrivalled = !rivals.is_empty() && contested == [None, None];
    let sentences = [
        has_error_bars(run).then(|| "Each range holds with 95 % confidence, if the assumptions below do.".to_owned()),
        Some(format!(
            "The fit differs from the readings by {} of their size.",
            percent(run.recovery.relative_residual)
        )),
        is_unrivalled.then(|| format!("Of {} tried, none is as good.", counted(rivals.len(), "other explanation"))),
        facts::detection_limit(run),
    ];
    let warning = |Warning { message, remedy, .. }: Warning| match remedy {
        Some(remedy) => {
            format!("{message} Remedy: {}, and write the report again.", remedy.label.to_lowercase())
        }
        None => message,
    };
    let doubts = warnings(run).into_iter().map(warning).chain(contested.into_iter().flatten());
    let doubts: String = doubts.map(|doubt| element("li", &doubt)).collect();
    let doubts = if doubts.is_empty() { doubts } else { format!("<ul class=\"warnings\">\n{doubts}</ul>\n") };
    element("p", &sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")) + &doubts
}

fn finding(run: &Run, sampled: Option<&Sampled>, rivals: &[Rival]) -> String {
    // Sources that are bent to a wrong scene can be far off, and must not be read as a finding.
    if run.recovery.warnings.iter().any(|warning| warning.remedy().is_some()) {
        let finding = "No finding yet: the readings do not fit this scene. All numbers below are provisional.";
        return element("p class=\"finding\"", finding) + &certainty(run, &[]);
    }
    let sources: String = finding::source_texts(run).take(MOST_DESCRIBED).map(|text| element("p", &text)).collect();
    let unconverged = sampled.filter(|sampled| !sampled.posterior.converged).map(|_| UNCONVERGED.to_owned());
    let regions = sampled.into_iter().flat_map(Sampled::region_texts).map(|text| text + ".");
    let chances: String = regions.chain(unconverged).map(|text| element("p", &text)).collect();
    let lead = match sampled.filter(|sampled| sampled.is_cloud) {
        Some(cloud) => {
            let best = "The sources below are the best fit, which is one of them. Only ranges that the others bear out are given.";
            element("p class=\"finding\"", &cloud.finding()) + &element("p", best)
        }
        None => element("p class=\"finding\"", &finding::finding(run)),
    };
    let score = run.score.as_ref().map(|_| {
        element("p", &format!("Against the reference: {}.", outcome::headline(&run.summary(), Reference::Shown)))
    });
    [lead, sources, chances, score.unwrap_or_default(), certainty(run, rivals)].concat()
}

fn drawn(mut charts: Vec<Chart>) -> Result<String> {
    for chart in &mut charts {
        // Every well has its plot here, so none is singled out.
        if let Chart::Map(map) = chart {
            map.marks.retain(|mark| !matches!(mark, Mark::Spot(_, Symbol::Followed)));
        }
    }
    let svg = Page { charts, is_compact: true, ..Page::default() }.encode(Format::Svg)?;
    String::from_utf8(svg).map_err(|error| Error::failure(error.to_string()))
}

fn map(run: &Run, sampled: Option<&Sampled>, cancel: &Cancel) -> Result<String> {
    let charts_of =
        |views: &[View]| Page::of_sampled_run(views, run, sampled, &Look::EXPORT, cancel).map(|page| page.charts);
    let (mut charts, is_cloud) = (charts_of(&[View::Recovered])?, sampled.is_some_and(|sampled| sampled.is_cloud));
    if let [Chart::Map(map)] = &mut charts[..] {
        map.marks.splice(
            ..0,
            site::flow(&run.as_fitted(), None).into_iter().filter(|_| map.time_axis.is_none()).collect::<Vec<_>>(),
        );
        views::name_places(map, &run.experiment);
    }
    let caption = match is_cloud {
        true => {
            "Specks are the sources of all answers that fit, and crosses those of the best. Colours are the plume that they leave, and arrows the flow."
        }
        false => {
            "Crosses are the sources, each within its 95 % ellipse. Colours are the plume that they leave, and arrows the flow."
        }
    };
    let rows = table::numbered_table(&run.experiment, &run.recovery.sources, Reference::Shown);
    let reading = match has_error_bars(run) {
        true => "The column “95 %” is the longer radius of the ellipse.",
        false if is_cloud => "This is the best fit. The other answers bear out none of its error bars.",
        false => "This method gives no error bars.",
    };
    let sources = if rows.len() > 1 { table("numbers", rows) + &note(reading) } else { String::new() };
    let chances = match is_cloud {
        true => {
            figure(&drawn(charts_of(&View::CHANCES)?)?, "Where the sources may be, and how many, given the readings.")
        }
        false => String::new(),
    };
    Ok(figure(&drawn(charts)?, caption) + &sources + &chances)
}

fn assumptions(run: &Run) -> String {
    let (scenario, measured) = (&run.experiment.scenario, run.experiment.measured.as_ref());
    let is_unstated = measured.is_some_and(|measured| measured.metadata.length_unit.is_empty());
    let length = match scenario.length_unit() {
        _ if !is_unstated || scenario.domain.geographic.is_some() => None,
        "" => Some("that of the file's coordinates, which it does not name".to_owned()),
        unit => Some(format!("{unit}; the file does not name it")),
    };
    let errors = format!(
        "{}; about {} for a typical one",
        facts::errors_text(run),
        scenario.amount(run.recovery.noise_sd, Dimension::Reading)
    );
    let more = [
        length.map(|value| Fact { name: "Unit of length", value, is_fitted: false }),
        Some(Fact { name: "Errors of the readings", value: errors, is_fitted: true }),
    ];
    let mut facts: Vec<Fact> = facts::facts(run).into_iter().chain(more.into_iter().flatten()).collect();
    facts.sort_by_key(|fact| !fact.is_fitted);
    let row =
        |fact: Fact| [fact.name.to_owned(), fact.value, if fact.is_fitted { "fitted" } else { "assumed" }.to_owned()];
    let model = "The model is transport in two dimensions, by a flow and by spreading, from point sources.";
    note(model)
        + &table("words", [["quantity", "value", ""].map(str::to_owned)].into_iter().chain(facts.into_iter().map(row)))
}

fn other_explanations(run: &Run, rivals: &[Rival]) -> String {
    let row = |rival: &Rival| {
        let verdict = match rival.standing {
            Standing::Better => "better",
            Standing::AsGood => "about as good",
            Standing::NotNeeded => "not needed",
            Standing::Worse => "fits worse",
        };
        [
            sentence(&alternative_name(rival.alternative)),
            digits(rival.rms_misfit, 3),
            digits(rival.score.round(), 3),
            verdict.to_owned(),
        ]
    };
    if rivals.is_empty() {
        return String::new();
    }
    let own = ["The finding".to_owned(), digits(run.recovery.rms_misfit, 3), "0".to_owned(), String::new()];
    let headings =
        ["explanation", &run.experiment.scenario.with_reading_unit("RMS misfit"), "worse by", ""].map(str::to_owned);
    table("numbers", [headings, own].into_iter().chain(rivals.iter().map(row)))
        + &note(
            "Each was fitted anew. “Worse by” is twice the logarithm of the odds against it, with a penalty for every further \
             unknown; above 10 that is strong evidence. “Not needed” fits as well, but only with more unknowns. The misfit is unweighted, and so may rank them otherwise.",
        )
}

/// What became of each part of the data file.
fn account(run: &Run) -> String {
    let mut items = run.experiment.measured.iter().flat_map(|measured| &measured.metadata.account.0).peekable();
    let headings = items.peek().map(|_| ["part", "read as"].map(str::to_owned));
    headings
        .map(|headings| table("words", [headings].into_iter().chain(items.map(|item| item.cells()))))
        .unwrap_or_default()
}

/// The preset in it names its files as seen from `folder`.
pub fn html(run: &Run, folder: &Path, cancel: &Cancel) -> Result<String> {
    let sampled = page::sample_for(&[View::Recovered], run, cancel)?;
    let (run, sampled) = (sampled.as_ref().map_or(run, |sampled| &sampled.run), sampled.as_ref());
    let (scenario, rivals, readings) = (&run.experiment.scenario, run.rivals(cancel), run.comparisons());
    // An import names its scene after the file, which is no title.
    let stem = scenario.observation.file.as_deref().and_then(Path::file_stem);
    let is_named = !scenario.name.trim().is_empty() && stem.is_none_or(|stem| *stem != *scenario.name);
    let name = if is_named { &scenario.name } else { "Source identification" };
    let is_plain = scenario.regions.is_empty() && run.experiment.measured.is_some();
    let views = &[View::Scene, View::Observation, View::Residual][usize::from(is_plain)..];
    let maps = drawn(Page::of_run(views, run, &Look::EXPORT, cancel)?.charts)?;
    let fit = figure(&maps, "The residual is the readings minus the fit. A good fit leaves only noise.");
    let repeat = format!(
        "<p>Save this preset as <code>scene.toml</code> beside this page, and run <code>backdrift solve scene.toml</code>. \
         Made by Backdrift {VERSION}.</p>\n{}",
        element("pre", &preset::provenance(scenario, folder))
    );
    let parts = [
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n",
        &element("title", name),
        &format!("<style>{STYLE}</style>\n</head>\n<body>\n"),
        &element("h1", name),
        &note(format!("{} {}", scenario.description, data(run)).trim_start()),
        &section("Finding", &finding(run, sampled, &rivals)),
        &section("Map", &map(run, sampled, cancel)?),
        &section("What was fitted, and what was assumed", &assumptions(run)),
        &section("Other explanations", &other_explanations(run, &rivals)),
        &section("Measured against fitted", &(fit + &readings::by_well(run, &readings, cancel)?)),
        &section("Readings set aside", &readings::set_aside(run, &readings)),
        &section("What the file holds", &account(run)),
        &section("To repeat it", &repeat),
        "</body>\n</html>\n",
    ];
    Ok(parts.concat())
}

pub fn write(run: &Run, path: &Path, cancel: &Cancel) -> Result<()> {
    disk::write(path, html(run, &disk::folder_of(path), cancel)?.as_bytes())
}
