//! Says why a picture is empty, or poorer than its samples promise.

use super::Stage;
use crate::render::Tally;

/// Below this share of samples in view, the user is told where the rest went.
const POOR_SHARE: f64 = 0.05;

pub fn advice(stage: &Stage, tally: Tally, tiled: bool) -> Vec<String> {
    let (scene, mut warnings) = (stage.scene(), Vec::new());
    let lost_share = tally.lost as f64 / (tally.lost + tally.samples()).max(1) as f64;
    if stage.system.rewarm == 0 && tally.lost > 0 && !scene.plot_restarts {
        warnings.push(format!(
            "{:.1}% of the steps blow up and are lost, too many for walkers to warm up again; plotting their fresh starts, as flam3 does",
            100.0 * lost_share
        ));
    } else if lost_share > 0.5 {
        warnings.push(format!(
            "{:.1}% of the steps were lost: the system diverges, or its variations blow up, so walkers keep having to \
             start again. flam3 plots those fresh starts, as --plot-restarts does",
            100.0 * lost_share
        ));
    }
    let probabilities = scene.probabilities();
    let share = tally.hits as f64 / tally.samples().max(1) as f64;
    if scene.maps.iter().zip(probabilities).all(|(map, chance)| map.opacity * chance == 0.0) {
        warnings.push("the picture is empty, because every map has an opacity of 0".into());
    } else if tally.hits == 0 && lost_share == 1.0 {
        warnings.push("the picture is empty, because no walker survived".into());
    } else if tally.hits == 0 && stage.cover.thinned {
        warnings.push(
            "the picture is empty: this view holds more pieces than can be followed, and none of a fair sample of \
             them reaches it. Try another --seed, or a wider span"
                .into(),
        );
    } else if tally.hits == 0 {
        let help =
            if stage.system.solid.is_some() { ", or aim at the attractor with --center address:..." } else { "" };
        warnings.push(format!("the picture is empty: the view holds no points. Check its centre and span{help}"));
    } else if share < POOR_SHARE && !tiled {
        let percent = 100.0 * share;
        warnings.push(format!(
            "only {percent:.*}% of the samples are in view",
            (1.0 - percent.log10().floor()).max(0.0) as usize
        ));
    }
    if stage.cover.thinned && tally.hits > 0 {
        warnings.push(
            "this view holds more pieces than can be followed, so a fair sample of them stands for the rest".into(),
        );
    }
    warnings
}
