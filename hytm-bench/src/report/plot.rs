//! Throughput against threads, in the paper's grid: a row for each update rate, W1 beside W2.

use super::spread::Spread;
use crate::contender::Contender;
use crate::job::{Job, Workload};
use crate::runner::Results;
use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Point = (Job, Spread);

const PANEL: (u32, u32) = (480, 300);
const LEGEND_ENTRY: (u32, u32) = (240, 22);
const TITLE_HEIGHT: u32 = 30;
const FONT: &str = "sans-serif";
const COLOURS: [u32; 10] = [
    0xd62728, 0x1f77b4, 0x2ca02c, 0xff7f0e, 0x9467bd, 0x8c564b, 0x17becf, 0xe377c2, 0x222222,
    0xbcbd22,
];

/// An SVG with a panel for each workload measured.
pub fn draw(results: &Results, title: &str) -> Result<String> {
    let points: Vec<Point> = results
        .measured()
        .filter_map(|(job, all)| Some((job, Spread::of(all.iter().map(|one| one.ops_per_us()))?)))
        .collect();
    let mut workloads: Vec<_> = points.iter().map(|(job, _)| job.workload).collect();
    workloads.dedup();
    let rows: Vec<_> = workloads.chunk_by(|a, b| a.updates() == b.updates()).collect();
    let columns = rows.iter().map(|row| row.len()).max().unwrap_or(1);
    let contenders: Vec<_> = Contender::all()
        .filter(|&one| points.iter().any(|(job, _)| job.contender == one))
        .collect();

    let (width, grid_height) = (PANEL.0 * columns as u32, PANEL.1 * rows.len() as u32);
    let legend_columns = (width / LEGEND_ENTRY.0) as usize;
    let legend_rows = contenders.len().div_ceil(legend_columns);
    let height = TITLE_HEIGHT + grid_height + LEGEND_ENTRY.1 * (legend_rows as u32 + 1);
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        page.fill(&WHITE)?;
        page.draw_text(title, &(FONT, 15).into(), (12, 10))?;
        let (grid, legend) = page.margin(TITLE_HEIGHT, 0, 0, 0).split_vertically(grid_height);
        for (row, areas) in
            rows.iter().zip(grid.split_evenly((rows.len(), columns)).chunks(columns))
        {
            for (&workload, area) in row.iter().zip(areas) {
                draw_panel(area, workload, &points, &contenders)?;
            }
        }
        let entries = legend.split_evenly((legend_rows + 1, legend_columns));
        for (&contender, area) in contenders.iter().zip(entries) {
            let look = Look::of(contender, &contenders);
            look.draw_line(&area, &[(30, 14), (70, 14)])?;
            look.draw_marker(&area, (50, 14))?;
            area.draw_text(&contender.to_string(), &(FONT, 15).into(), (78, 8))?;
        }
        page.present()?;
    }
    Ok(svg)
}

fn draw_panel(
    area: &Area<'_>,
    workload: Workload,
    points: &[Point],
    contenders: &[Contender],
) -> Result<()> {
    let most_threads = points.iter().map(|(job, _)| job.threads).max().unwrap_or(1) as f64;
    // The panels of one update rate share a scale, so that W1 and W2 can be compared by eye.
    let shares_scale = |other: Workload| {
        other == workload || other.updates().is_some() && other.updates() == workload.updates()
    };
    let scaled = points.iter().filter(|(job, _)| shares_scale(job.workload));
    let top = scaled.map(|(_, spread)| spread.high).fold(0.0, f64::max);
    let padding = most_threads / 25.0;
    let mut chart = ChartBuilder::on(area)
        .caption(workload.to_string(), (FONT, 18))
        .margin(10)
        .x_label_area_size(36)
        .y_label_area_size(50)
        .build_cartesian_2d(1.0 - padding..most_threads + padding, 0.0..top * 1.05)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .x_labels((most_threads as usize).clamp(2, 12))
        .x_label_formatter(&|x| if x.fract() == 0.0 { x.to_string() } else { String::new() })
        .y_labels(6)
        .label_style((FONT, 14))
        .x_desc("threads")
        .y_desc("operations per µs")
        .draw()?;

    let (left, upper) = area.get_base_pixel();
    let pixel = |job: Job, rate| {
        let (x, y) = chart.backend_coord(&(job.threads as f64, rate));
        (x - left, y - upper)
    };
    // In reverse, so that the default algorithm is drawn on top.
    for &contender in contenders.iter().rev() {
        let look = Look::of(contender, contenders);
        let series =
            points.iter().filter(|(job, _)| (job.workload, job.contender) == (workload, contender));
        let mut line = Vec::new();
        for &(job, spread) in series {
            let whisker = [pixel(job, spread.low), pixel(job, spread.high)];
            area.draw(&PathElement::new(whisker, look.colour.mix(0.5)))?;
            look.draw_marker(area, pixel(job, spread.median))?;
            line.push(pixel(job, spread.median));
        }
        look.draw_line(area, &line)?;
    }
    Ok(())
}

/// An algorithm keeps its colour, with round markers that are hollow when HTM is off. Peers are
/// dashed, with triangles.
struct Look {
    contender: Contender,
    colour: RGBColor,
}

impl Look {
    fn of(contender: Contender, shown: &[Contender]) -> Self {
        let mut families = Vec::new();
        for family in shown.iter().map(|one| one.family()) {
            if !families.contains(&family) {
                families.push(family);
            }
        }
        let rank = families.iter().take_while(|&family| *family != contender.family()).count();
        let [_, red, green, blue] = COLOURS[rank % COLOURS.len()].to_be_bytes();
        Self { contender, colour: RGBColor(red, green, blue) }
    }

    fn draw_line(&self, area: &Area<'_>, line: &[(i32, i32)]) -> Result<()> {
        let (line, style) = (line.to_vec(), self.colour.stroke_width(2));
        Ok(match self.contender.algorithm() {
            Some(_) => area.draw(&PathElement::new(line, style)),
            None => area.draw(&plotters::element::DashedPathElement::new(line, 6, 4, style)),
        }?)
    }

    fn draw_marker(&self, area: &Area<'_>, at: (i32, i32)) -> Result<()> {
        Ok(match self.contender {
            Contender::Hybrid(_) => area.draw(&Circle::new(at, 4, self.colour.filled())),
            Contender::Software(_) => area.draw(&Circle::new(at, 4, self.colour.stroke_width(2))),
            _ => area.draw(&TriangleMarker::new(at, 5, self.colour.filled())),
        }?)
    }
}
