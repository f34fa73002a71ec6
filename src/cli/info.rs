//! `fernlight info`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::source::Source;
use super::{console, values};
use crate::analysis::{Analysis, Certainty, Dimension, MapAnalysis, SpectrumPoint};
use crate::error::{Error, Result};
use crate::export::{PendingFile, chart};
use crate::scene::Scene;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  fernlight info sierpinski --json")]
pub struct Info {
    #[command(flatten)]
    source: Source,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Only this part of a graph-directed system
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// Also give a walker's expected position after this many steps
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    steps: Option<u32>,
    /// Where that walker starts [default: the origin]
    #[arg(long, value_name = "X,Y", value_parser = values::number, value_delimiter = ',', allow_hyphen_values = true, requires = "steps")]
    start: Vec<f64>,
    /// Also give the point with this address, such as 231(12)
    #[arg(long)]
    address: Option<String>,
    /// Also give the addresses of this point
    #[arg(long, value_name = "X,Y", value_parser = values::number, value_delimiter = ',', allow_hyphen_values = true)]
    point: Vec<f64>,
    /// Plot the multifractal spectrum as SVG
    #[arg(long, value_name = "FILE")]
    spectrum_plot: Option<PathBuf>,
    /// Plot the box counts and their fit as SVG
    #[arg(long, value_name = "FILE")]
    box_plot: Option<PathBuf>,
}

impl Info {
    pub fn run(&self) -> Result<()> {
        for path in [&self.spectrum_plot, &self.box_plot].into_iter().flatten() {
            if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
                return Err(Error::usage(format!("a plot is SVG; end the name of {} in .svg", path.display())));
            }
        }
        let mut scene = self.source.load()?;
        scene.shown_part = self
            .part
            .as_ref()
            .map(|part| scene.find_part(part))
            .transpose()
            .map_err(Error::into_usage)?
            .or(scene.shown_part);
        let analysis = scene.analyze().map_err(|error| self.source.blame(error))?;
        let mut report = report(&scene, &analysis);
        if let Some(steps) = self.steps {
            let start = if self.start.is_empty() { vec![0.0; scene.dimension()] } else { self.start.clone() };
            let unfit = || Error::usage("--steps needs an affine system, and --start as many coordinates as it has");
            report["expected_position"] = json!(analysis.expected_position(&start, steps).ok_or_else(unfit)?);
        }
        if let Some(address) = &self.address {
            report["point"] = json!(scene.point_at(address.trim_start_matches("address:")).map_err(Error::into_usage)?);
        }
        if !self.point.is_empty() {
            report["addresses"] = json!(scene.addresses_of(&self.point)?);
        }
        self.plot(&analysis)?;
        console::print(if self.json { format!("{report:#}") } else { readable(&report) })
    }

    fn plot(&self, analysis: &Analysis) -> Result<()> {
        let too_few = || {
            self.source.blame(Error::input(
                "there is nothing to plot: the system has no attractor, or too few scales can be sampled",
            ))
        };
        if let Some(path) = &self.spectrum_plot {
            let points: Vec<[f64; 2]> = analysis.spectrum.iter().map(|point| [point.alpha, point.f]).collect();
            points.first().ok_or_else(too_few)?;
            PendingFile::write_whole(path, chart("Multifractal spectrum", ["α", "f(α)"], &points, &points).as_bytes())?;
        }
        if let Some(path) = &self.box_plot {
            let (fit, counts) = (analysis.box_fit.ok_or_else(too_few)?, &analysis.box_counts);
            let line: Vec<[f64; 2]> = counts.iter().map(|&[x, _]| [x, fit.intercept + fit.slope * x]).collect();
            let title = format!("Box counting: slope {:.3} ± {:.3}", fit.slope, fit.error);
            PendingFile::write_whole(
                path,
                chart(&title, ["ln(boxes across)", "ln(boxes occupied)"], counts, &line).as_bytes(),
            )?;
        }
        Ok(())
    }
}

fn report(scene: &Scene, analysis: &Analysis) -> Value {
    let is_graph = analysis.linear.as_ref().is_some_and(|linear| linear.chain.states() > 1);
    let dimensions = [
        ("similarity", analysis.similarity_dimension),
        ("graph_directed", analysis.similarity_dimension.filter(|_| is_graph)),
        ("affinity", analysis.affinity_dimension),
        ("information", analysis.information_dimension),
        ("box", analysis.box_dimension),
    ];
    let each = |part: fn(Dimension) -> Value| {
        Value::from_iter(dimensions.map(|(name, figure)| (name, figure.map_or(Value::Null, part))))
    };
    let describe_map = |map: &MapAnalysis| {
        json!({
            "weight": map.weight,
            "contraction": map.contraction,
            "determinant": map.determinant,
            "fixed_point": map.fixed_point,
        })
    };
    let describe_point =
        |point: &SpectrumPoint| json!({ "q": point.q, "tau": point.tau, "alpha": point.alpha, "f": point.f });
    let certainties = analysis.certainties().map(|(figure, certainty)| (figure, name_of(certainty)));
    json!({
        "name": scene.name(),
        "maps": Value::from_iter(analysis.maps.iter().map(describe_map)),
        "contracts": analysis.contracts,
        "contracts_on_average": analysis.contracts_on_average(),
        "lyapunov": analysis.lyapunov,
        "entropy": analysis.entropy,
        "bounds": analysis.bounds,
        "mean": analysis.mean,
        "covariance": analysis.covariance,
        "connected": analysis.connected,
        "dimension": each(|figure| json!(figure.value)),
        "dimension_certainty": each(|figure| json!(name_of(figure.certainty))),
        "box_uncertainty": analysis.box_dimension.and_then(|figure| figure.uncertainty),
        "certainty": Value::from_iter(certainties),
        "spectrum": Value::from_iter(analysis.spectrum.iter().map(describe_point)),
    })
}

fn name_of(certainty: Certainty) -> &'static str {
    match certainty {
        Certainty::Exact => "exact",
        Certainty::UpperBound => "upper_bound",
        Certainty::Estimate => "estimate",
    }
}

fn show(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.into(),
        Value::Number(number) => number.as_f64().map_or_else(String::new, |number| match number.abs() {
            1e-14..1e-4 => format!("{number:.5e}"),
            _ => crate::number::Number::from((number * 1e6).round() / 1e6).to_string(),
        }),
        Value::Array(items) => format!("({})", items.iter().map(show).collect::<Vec<_>>().join(", ")),
        _ => console::tidy(value.as_str().unwrap_or_default()),
    }
}

fn readable(report: &Value) -> String {
    let mut lines = vec![
        show(&report["name"]),
        format!("\n{:<5}{:<12}{:<13}{:<13}fixed point", "map", "weight", "contraction", "determinant"),
    ];
    for (map, number) in report["maps"].as_array().into_iter().flatten().zip(1..) {
        let [weight, contraction, determinant, fixed] =
            ["weight", "contraction", "determinant", "fixed_point"].map(|key| show(&map[key]));
        lines.push(format!("{number:<5}{weight:<12}{contraction:<13}{determinant:<13}{fixed}"));
    }
    let line = |label: &str, value: String, certainty: &Value| {
        let note = if certainty.is_null() || value == "-" {
            String::new()
        } else {
            format!("  [{}]", show(certainty).replace('_', " "))
        };
        format!("{:<26}{value}{note}", label.replace('_', " "))
    };
    lines.push(String::new());
    for key in ["contracts", "contracts_on_average", "lyapunov", "entropy", "bounds", "mean", "covariance"] {
        lines.push(line(key, show(&report[key]), &report["certainty"][key]));
    }
    lines.push(
        line(
            "connected",
            if report["connected"].is_null() { "undecided".into() } else { show(&report["connected"]) },
            &Value::Null,
        ) + "\n",
    );
    for (key, value) in report["dimension"].as_object().into_iter().flatten() {
        let fitted = value.as_f64().zip(report["box_uncertainty"].as_f64()).filter(|_| key == "box");
        let value = fitted.map_or_else(|| show(value), |(value, error)| format!("{value:.3} ± {error:.3}"));
        lines.push(line(&format!("{key} dimension"), value, &report["dimension_certainty"][key]));
    }
    for (key, value) in
        ["expected_position", "point", "addresses"].into_iter().filter_map(|key| Some((key, report.get(key)?)))
    {
        let words = value
            .as_array()
            .filter(|_| key == "addresses")
            .map(|found| found.iter().map(show).collect::<Vec<_>>().join("  "));
        lines.push(line(
            key,
            words.map_or_else(
                || show(value),
                |words| if words.is_empty() { "none: it is off the attractor".into() } else { words },
            ),
            &Value::Null,
        ));
    }
    lines.join("\n").trim_start().into()
}
