//! A measurement beside its target.

use crate::report::spread::{Spread, figure};
use crate::report::table::Table;

#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
    /// The figure is only reported.
    None,
}

pub struct Verdict {
    pub label: String,
    pub goal: Goal,
    /// The value in each round, or why there is none.
    pub values: Result<Vec<f64>, String>,
}

impl Verdict {
    fn row(self) -> [String; 5] {
        let target = match self.goal {
            Goal::AtLeast(bound) => format!("≥ {bound}"),
            Goal::AtMost(bound) => format!("≤ {bound}"),
            Goal::None => String::new(),
        };
        let spread = match self.values {
            Ok(values) => Spread::of(values).expect("there is at least one round"),
            Err(why) => {
                let result = format!("not measured: {why}");
                return [self.label, String::new(), String::new(), target, result];
            }
        };
        let result = match self.goal {
            Goal::AtLeast(bound) if spread.median >= bound => "met",
            Goal::AtMost(bound) if spread.median <= bound => "met",
            Goal::AtLeast(_) | Goal::AtMost(_) => "missed",
            Goal::None => "",
        };
        [self.label, figure(spread.median), spread.extremes(), target, result.to_owned()]
    }
}

pub fn print(verdicts: Vec<Verdict>) {
    let headings = ["quantity", "measured", "min–max", "target", "result"];
    print!("\n{}", Table { headings, rows: verdicts.into_iter().map(Verdict::row).collect() });
}

/// For the commands other than `targets`, whose readers have no use for the project's goals.
pub fn print_without_goals(verdicts: Vec<Verdict>) {
    let bare = |verdict| Verdict { goal: Goal::None, ..verdict };
    print(verdicts.into_iter().map(bare).collect());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_decides() {
        let result = |goal, values| Verdict { label: String::new(), goal, values }.row()[4].clone();
        let values = || Ok(vec![9.0, 1.0, 2.0]);
        assert_eq!(result(Goal::AtLeast(2.0), values()), "met");
        assert_eq!(result(Goal::AtLeast(2.1), values()), "missed");
        assert_eq!(result(Goal::AtMost(2.0), values()), "met");
        assert_eq!(result(Goal::AtMost(1.9), values()), "missed");
        assert_eq!(result(Goal::AtLeast(1.0), Err("needs HTM".into())), "not measured: needs HTM");
    }
}
