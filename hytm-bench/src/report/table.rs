//! A Markdown table that also reads well in a terminal.

use std::fmt;

/// Prints without the columns that are empty in every row.
pub struct Table<const N: usize> {
    pub headings: [&'static str; N],
    pub rows: Vec<[String; N]>,
}

impl<const N: usize> fmt::Display for Table<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |cell: &str| cell.chars().count();
        let widths: [Option<usize>; N] = std::array::from_fn(|column| {
            let widest = self.rows.iter().map(|row| width(&row[column])).max();
            widest.filter(|&widest| widest > 0).map(|one| one.max(width(self.headings[column])))
        });
        let headings = self.headings.map(str::to_owned);
        let rule = widths.map(|width| "-".repeat(width.unwrap_or(0)));
        for row in [&headings, &rule].into_iter().chain(&self.rows) {
            for (cell, width) in row.iter().zip(widths) {
                if let Some(width) = width {
                    write!(f, "| {cell:width$} ")?;
                }
            }
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn columns_line_up_and_empty_ones_go() {
        let rows = [["a", "", "12345"], ["bb", "", ""]].map(|row| row.map(String::from)).to_vec();
        let table = super::Table { headings: ["name", "unused", "µs"], rows };
        let lines =
            ["| name | µs    |", "| ---- | ----- |", "| a    | 12345 |", "| bb   |       |"];
        assert_eq!(table.to_string().lines().collect::<Vec<_>>(), lines);
    }
}
