//! The sources as the window and the report list them.

use crate::recovery::Estimate;
use crate::scenario::Experiment;

impl Experiment {
    /// [`Self::table`] without its empty columns, and with the numbers that the markers carry.
    pub fn numbered_table(&self, sources: &[Estimate], with_score: bool) -> Vec<Vec<String>> {
        let table = self.table(sources, with_score);
        let is_used = |column: &usize| table[1..].iter().any(|row| !row[*column].is_empty());
        // What was found comes before how it scores, as a narrow pane drops the last columns.
        let used: Vec<usize> =
            [0, 1, 2, 3, 6, 4, 5].into_iter().filter(|column| *column < table[0].len()).filter(is_used).collect();
        let row = |(index, cells): (usize, &Vec<String>)| {
            let number = if (1..=sources.len()).contains(&index) { index.to_string() } else { String::new() };
            [number].into_iter().chain(used.iter().map(|&column| cells[column].clone())).collect()
        };
        table.iter().enumerate().map(row).collect()
    }
}
