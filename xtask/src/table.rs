//! Figures for each file as a Markdown table. In every column, lower is better.

use serde_json::Value;

/// Each column's key, and its decimals.
pub const COLUMNS: [(&str, usize); 9] = [
    ("modes", 0),
    ("seconds", 1),
    ("head_ms", 1),
    ("tail_null_db", 1),
    ("t20_pct_mean", 2),
    ("envelope_db_mean", 2),
    ("colour_db_worst", 2),
    ("overhang_db", 2),
    ("width_error", 2),
];

/// One figure for each of `COLUMNS`. There is none where a recording is too short to give it.
pub type Row = [Option<f64>; COLUMNS.len()];

/// Takes each figure from the first of `reports` that has it.
pub fn row(reports: &[&Value]) -> Row {
    COLUMNS.map(|(key, _)| reports.iter().find_map(|report| report[key].as_f64()))
}

pub fn header(name_width: usize) -> String {
    let rule: String = COLUMNS.iter().map(|(key, _)| format!("{}:|", "-".repeat(key.len() + 1))).collect();
    let keys = COLUMNS.map(|(key, _)| key).join(" | ");
    format!("| {:name_width$} | {keys} |\n|{}|{rule}", "File", "-".repeat(name_width + 2))
}

pub fn line(name: &str, name_width: usize, row: &Row) -> String {
    let cells = row.iter().zip(COLUMNS).map(|(figure, (key, decimals))| {
        format!(" {:>1$} |", figure.map_or("-".to_owned(), |figure| format!("{figure:.decimals$}")), key.len())
    });
    format!("| {name:name_width$} |{}", cells.collect::<String>())
}

pub fn median(rows: &[Row]) -> Row {
    summary(rows, |sorted| (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0)
}

pub fn worst(rows: &[Row]) -> Row {
    summary(rows, |sorted| sorted[sorted.len() - 1])
}

fn summary(rows: &[Row], pick: fn(&[f64]) -> f64) -> Row {
    std::array::from_fn(|column| {
        let mut figures: Vec<f64> = rows.iter().filter_map(|row| row[column]).collect();
        figures.sort_by(f64::total_cmp);
        (!figures.is_empty()).then(|| pick(&figures))
    })
}

/// The highest that a figure may be.
#[derive(Clone)]
pub struct Bound {
    column: usize,
    highest: f64,
}

impl Bound {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (key, number) = text.split_once('=').ok_or("not of the form FIGURE=BOUND")?;
        let column = COLUMNS.iter().position(|column| column.0 == key);
        let column = column.ok_or_else(|| format!("the figures are {}", COLUMNS.map(|column| column.0).join(", ")))?;
        Ok(Self { column, highest: number.parse().map_err(|_| format!("'{number}' is not a number"))? })
    }

    /// How `row` breaks the bound, if it does. A figure that was never measured does not pass.
    pub fn breach(&self, row: &Row) -> Option<String> {
        let key = COLUMNS[self.column].0;
        match row[self.column] {
            Some(figure) if figure <= self.highest => None,
            Some(figure) => Some(format!("{key} is {figure:.2}, above {}", self.highest)),
            None => Some(format!("{key} was not measured")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn rows() -> Vec<Row> {
        let null_db = [json!(-40), json!(-10), json!(null), json!(-32), json!(-30)];
        null_db
            .iter()
            .zip(1..)
            .map(|(db, modes)| row(&[&json!({"modes": modes}), &json!({"tail_null_db": db})]))
            .collect()
    }

    #[test]
    fn summaries_pass_over_missing_figures() {
        assert_eq!(median(&rows())[..4], [Some(3.0), None, None, Some(-31.0)]);
        assert_eq!(worst(&rows())[..4], [Some(5.0), None, None, Some(-10.0)]);
    }

    #[test]
    fn a_bound_is_inclusive_and_needs_its_figure() {
        let is_broken = |text| Bound::parse(text).unwrap().breach(&worst(&rows())).is_some();
        assert_eq!(["tail_null_db=-10", "tail_null_db=-10.1", "width_error=1"].map(is_broken), [false, true, true]);
        assert!(Bound::parse("tail_nul_db=1").is_err());
    }
}
