//! Small charts as SVG.

use std::fmt::Write;

const SIZE: [f64; 2] = [640.0, 440.0];
const MARGIN: f64 = 64.0;

/// Our own words only, so nothing needs escaping. `dots` are marked, and `line` is drawn through.
pub fn chart(title: &str, [x_label, y_label]: [&str; 2], dots: &[[f64; 2]], line: &[[f64; 2]]) -> String {
    let axes = [0, 1].map(|axis| {
        let (low, high) = dots
            .iter()
            .chain(line)
            .fold((f64::MAX, f64::MIN), |(low, high), point| (point[axis].min(low), point[axis].max(high)));
        let rough = (high - low).max(0.05) / 6.0;
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * 10f64.powf(rough.log10().floor()))
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(rough);
        ((low / step - 0.25).floor(), (high / step + 0.25).ceil(), step)
    });
    let place = |axis: usize, value: f64| {
        let (first, last, step) = axes[axis];
        let along = MARGIN + (value / step - first) / (last - first) * (SIZE[axis] - 2.0 * MARGIN);
        if axis == 0 { along } else { SIZE[1] - along }
    };
    let ([width, height], [right, bottom]) = (SIZE, SIZE.map(|side| side - MARGIN));
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' font-family='sans-serif' font-size='13' text-anchor='middle'>\n\
         <rect width='{width}' height='{height}' fill='white'/>\n<text x='{0}' y='36' font-size='16'>{title}</text>\n\
         <text x='{0}' y='{1}'>{x_label}</text>\n<text transform='translate(18 {2}) rotate(-90)'>{y_label}</text>\n",
        width / 2.0,
        height - 20.0,
        height / 2.0,
    );
    for (axis, (first, last, step)) in axes.into_iter().enumerate() {
        for tick in first as i64..=last as i64 {
            let (at, label) = (place(axis, tick as f64 * step), (tick as f64 * step * 1e6).round() / 1e6);
            let (path, [x, y]) = match axis {
                0 => (format!("M{at:.1} {MARGIN}V{bottom}"), [at, bottom + 18.0]),
                _ => (format!("M{MARGIN} {at:.1}H{right}"), [MARGIN - 20.0, at + 4.0]),
            };
            let _ = writeln!(svg, "<path d='{path}' stroke='#ddd'/><text x='{x:.1}' y='{y:.1}'>{label}</text>");
        }
    }
    let points: Vec<String> = line.iter().map(|&[x, y]| format!("{:.1},{:.1}", place(0, x), place(1, y))).collect();
    let _ = writeln!(svg, "<polyline points='{}' fill='none' stroke='#1c7c3f' stroke-width='2'/>", points.join(" "));
    svg.extend(
        dots.iter()
            .map(|&[x, y]| format!("<circle cx='{:.1}' cy='{:.1}' r='3' fill='#0b3d2e'/>\n", place(0, x), place(1, y))),
    );
    svg + "</svg>\n"
}
