//! The median of some trials, and their extremes.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub low: f64,
    pub median: f64,
    pub high: f64,
}

impl Spread {
    /// `None` if there are no values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut sorted: Vec<_> = values.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let (low, high) = (*sorted.first()?, *sorted.last()?);
        let median = sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]);
        Some(Self { low, median, high })
    }

    /// Without the lowest quarter of the values and the highest.
    pub fn of_middle_half(mut values: Vec<f64>) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        let quarter = values.len() / 4;
        Self::of(values[quarter..values.len() - quarter].iter().copied())
    }

    /// Empty if the trials all agree.
    pub fn extremes(self) -> String {
        if self.low == self.high {
            return String::new();
        }
        format!("{}–{}", figure(self.low), figure(self.high))
    }
}

/// To three significant digits, or as many as its whole part has.
pub fn figure(value: f64) -> String {
    rounded(value, 3)
}

/// To `digits` significant digits, or as many as its whole part has.
pub fn rounded(value: f64, digits: u8) -> String {
    let places = f64::from(digits - 1) - value.log10().floor();
    let decimals = if value > 0.0 { places.max(0.0) } else { 0.0 };
    format!("{value:.0$}", decimals as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn medians_of_odd_and_even_counts() {
        assert_eq!(Spread::of([9.0, 1.0, 2.0]), Some(Spread { low: 1.0, median: 2.0, high: 9.0 }));
        assert_eq!(Spread::of([9.0, 1.0, 2.0, 4.0]).unwrap().median, 3.0);
        assert_eq!(Spread::of([]), None);
    }

    #[test]
    fn the_middle_half_leaves_out_the_outliers() {
        let spread = Spread::of_middle_half(vec![90.0, 3.0, 0.1, 2.0, 4.0]);
        assert_eq!(spread, Some(Spread { low: 2.0, median: 3.0, high: 4.0 }));
    }

    #[test]
    fn figures_keep_three_digits() {
        let figures = [0.0, 0.012_345, 0.5, 7.126, 12_345.6].map(figure);
        assert_eq!(figures, ["0", "0.0123", "0.500", "7.13", "12346"]);
    }
}
