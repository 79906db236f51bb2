//! Finds where a table's rows start, and the names and units above them.

use super::dialect::{TableDialect, TableShape, count_numbers, has_split_thousands};
use crate::formats::error::{FormatError, Result};
use crate::formats::field_names::FieldRole;
use crate::formats::text::{self, TextLine};

/// Titles, names and units take no more lines than this.
pub const MAX_HEADER_LINES: usize = 100;

/// What the lines above a table's rows say.
pub struct TableHeader {
    /// The number of the line that holds the first row.
    pub first_row: usize,
    /// The name of each column, or nothing if the table has no names.
    pub names: Vec<String>,
    /// The cells of the line below the names, such as `m`, or nothing.
    pub units: Vec<String>,
}

impl TableHeader {
    /// Reads the header from a table's first lines, comments included.
    pub fn new(lines: &[TextLine], shape: TableShape) -> Result<Self> {
        let is_comment = |line: &TextLine| line.text.starts_with(b"#");
        let is_row = |line: &TextLine| {
            let cells = shape.dialect.cells(line.text);
            !is_comment(line) && cells.len() == shape.width && count_numbers(&cells) >= 3
        };
        // The numbers in a title above the names are not a row.
        let mentions_axes = |line: &TextLine| {
            let by = |dialect: &TableDialect| names_axes(&labels(*dialect, line.text));
            TableDialect::ALL.iter().any(by)
        };
        let start = lines
            .iter()
            .take(MAX_HEADER_LINES)
            .position(|line| !is_comment(line) && !is_row(line) && mentions_axes(line));
        let start =
            start.filter(|&start| lines[..start].iter().filter(|it| is_row(it)).count() < 3);
        let start = start.unwrap_or(0);
        let sound = lines[start..].iter().position(is_row).map_or(start, |index| start + index);

        // A row with a bad or missing value must not pass for a title.
        let is_faulty_row = |line: &&TextLine| {
            let cells = shape.dialect.cells(line.text);
            let starts_with_numbers = count_numbers(&cells[..cells.len().min(2)]) == 2;
            !is_comment(line)
                && (starts_with_numbers || cells.len() == shape.width && count_numbers(&cells) >= 2)
                && !mentions_axes(line)
        };
        let first = sound - lines[..sound].iter().rev().take_while(is_faulty_row).count();
        let above = &lines[..first];

        let fitting = |line: &TextLine| {
            let dialects = [shape.dialect].into_iter().chain(TableDialect::ALL);
            dialects.into_iter().find_map(|dialect| fit(labels(dialect, line.text), shape.width))
        };
        let named = above.iter().rposition(|line| fitting(line).is_some_and(|it| names_axes(&it)));
        let mut header =
            Self { first_row: lines[first].number, names: Vec::new(), units: Vec::new() };
        if let Some(index) = named {
            header.names = fitting(&above[index]).unwrap_or_default();
            header.units = above.get(index + 1).and_then(fitting).unwrap_or_default();
            return Ok(header);
        }

        let unfit = above.last().filter(|line| !is_comment(line)).and_then(|line| {
            let labels = labels(shape.dialect, line.text);
            (labels.len() >= 3 && names_axes(&labels)).then_some(labels.len())
        });
        let is_split = |line: &&TextLine| has_split_thousands(&shape.dialect.cells(line.text));
        let advice = "if thousands separators split its numbers, save the file without them";
        if let Some(count) = unfit {
            let problem =
                format!("the row has {} values under {count} names; {advice}", shape.width);
            return Err(FormatError::Line { line: lines[sound].number, problem });
        }
        if let Some(line) = lines[first..].iter().find(is_split) {
            let problem = format!("{} has too many values; {advice}", text::excerpt(line.text));
            return Err(FormatError::Line { line: line.number, problem });
        }
        let last = above.last().filter(|line| !is_comment(line));
        let last = last.and_then(|line| fit(labels(shape.dialect, line.text), shape.width));
        header.names = last.unwrap_or_default();
        Ok(header)
    }
}

/// Splits a line into names. A unit in brackets stays with the name before it.
fn labels(dialect: TableDialect, line: &[u8]) -> Vec<String> {
    let marks = line.iter().take_while(|byte| b"#/% ".contains(byte)).count();
    let mut labels: Vec<String> = Vec::new();
    for cell in dialect.cells(&line[marks..]) {
        let cell = String::from_utf8_lossy(cell);
        match labels.last_mut() {
            Some(last)
                if matches!(dialect, TableDialect::Words(_)) && cell.starts_with(['(', '[']) =>
            {
                *last = format!("{last} {cell}");
            }
            _ => labels.push(cell.into_owned()),
        }
    }
    labels
}

/// Returns one name for each of `width` columns, if the labels can be those.
fn fit(mut labels: Vec<String>, width: usize) -> Option<Vec<String>> {
    while labels.len() > width && labels.last().is_some_and(String::is_empty) {
        labels.pop();
    }
    // R and pandas may give their column of row numbers no name. Which column lacks its name is
    // settled once the rows have been seen.
    (labels.len() == width || labels.len() + 1 == width && labels.len() >= 3).then_some(labels)
}

/// Returns whether two of the labels name horizontal coordinates.
fn names_axes(labels: &[String]) -> bool {
    let has = |roles: [FieldRole; 2]| labels.iter().any(|it| roles.contains(&FieldRole::of(it)));
    has([FieldRole::Easting, FieldRole::Longitude])
        && has([FieldRole::Northing, FieldRole::Latitude])
}
