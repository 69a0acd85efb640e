//! Ratios as bars that start at 1: wins go right and losses go left, on a logarithmic scale.

use super::spread::{Spread, rounded};
use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub struct Bar {
    /// The workload, its threads and the alternative.
    pub labels: [String; 3],
    pub ratio: Spread,
}

const WIDTH: i32 = 900;
const TOP: i32 = 66;
const ROW: i32 = 23;
const FOOT: i32 = 52;
const LABEL_COLUMNS: [i32; 3] = [14, 270, 352];
/// Where the bars may lie. Their figures go in the room on either side.
const SCALE: (i32, i32) = (535, WIDTH - 50);
/// Ratios beyond two to this power, or its inverse, are cut off at the edge.
const MOST_DOUBLINGS: f64 = 5.0;
const WIN: RGBColor = RGBColor(0x1f, 0x77, 0xb4);
const LOSS: RGBColor = RGBColor(0xe6, 0x7e, 0x22);
const STRIPE: RGBColor = RGBColor(0xf3, 0xf3, 0xf3);

pub fn draw(bars: &[Bar], title: &str) -> Result<String> {
    let doublings = |ratio: f64| ratio.log2().clamp(-MOST_DOUBLINGS, MOST_DOUBLINGS);
    let least = bars.iter().map(|bar| doublings(bar.ratio.low)).fold(-1.0, f64::min);
    let most = bars.iter().map(|bar| doublings(bar.ratio.high)).fold(1.0, f64::max);
    let x = |ratio| {
        let share = (doublings(ratio) - least) / (most - least);
        SCALE.0 + (share * f64::from(SCALE.1 - SCALE.0)).round() as i32
    };
    let bottom = TOP + ROW * bars.len() as i32;

    let mut svg = String::new();
    let size = (WIDTH as u32, (bottom + FOOT) as u32);
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    let write = |text: &str, size: u32, colour: &RGBColor, anchor, at| {
        let style = ("sans-serif", size).into_font().color(colour);
        page.draw_text(text, &style.pos(Pos::new(anchor, VPos::Center)), at)
    };
    page.fill(&WHITE)?;
    write(title, 21, &BLACK, HPos::Left, (LABEL_COLUMNS[0], 20))?;
    write("workload", 16, &BLACK, HPos::Left, (LABEL_COLUMNS[0], TOP - 13))?;
    write("alternative", 16, &BLACK, HPos::Left, (LABEL_COLUMNS[2], TOP - 13))?;
    write("← slower", 16, &LOSS, HPos::Right, (x(1.0) - 8, TOP - 13))?;
    write("faster →", 16, &WIN, HPos::Left, (x(1.0) + 8, TOP - 13))?;
    for y in (TOP..bottom).step_by(2 * ROW as usize) {
        page.draw(&Rectangle::new([(6, y), (WIDTH - 6, y + ROW)], STRIPE.filled()))?;
    }
    for power in least.ceil() as i32..=most.floor() as i32 {
        let (at, times) = (x(2f64.powi(power)), 1 << power.abs());
        let colour = BLACK.mix(if power == 0 { 0.8 } else { 0.12 });
        page.draw(&PathElement::new([(at, TOP), (at, bottom + 3)], colour))?;
        let tick = if power < 0 { format!("1/{times}") } else { times.to_string() };
        write(&tick, 15, &BLACK, HPos::Center, (at, bottom + 14))?;
    }
    let note = format!(
        "A bar is the median ratio, cut off at {} times. Its line spans the middle half of the trials.",
        MOST_DOUBLINGS.exp2()
    );
    write(&note, 15, &BLACK, HPos::Right, (WIDTH - 14, bottom + 37))?;

    for (Bar { labels, ratio }, y) in bars.iter().zip((TOP + ROW / 2..).step_by(ROW as usize)) {
        for (label, column) in labels.iter().zip(LABEL_COLUMNS) {
            write(label, 16, &BLACK, HPos::Left, (column, y))?;
        }
        let (colour, anchor, beside) = if ratio.median >= 1.0 {
            (WIN, HPos::Left, x(ratio.high) + 6)
        } else {
            (LOSS, HPos::Right, x(ratio.low) - 6)
        };
        let (left, right) = (x(ratio.median.min(1.0)), x(ratio.median.max(1.0)));
        page.draw(&Rectangle::new([(left, y - 7), (right, y + 8)], colour.filled()))?;
        page.draw(&PathElement::new([(x(ratio.low), y), (x(ratio.high), y)], BLACK))?;
        write(&rounded(ratio.median, 2), 16, &BLACK, anchor, (beside, y))?;
    }
    page.present()?;
    drop(page);
    Ok(svg)
}
