//! Finds how a table separates its cells, and splits its lines.

use crate::formats::text::{self, CommaRole};

/// What separates the cells of a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TableDialect {
    /// One of this byte lies between two cells, so a cell may be empty.
    Delimited(u8),
    /// Any run of white space lies between two cells, and perhaps commas.
    Words(CommaRole),
}

impl TableDialect {
    /// The dialects in order of preference.
    pub const ALL: [Self; 6] = [
        Self::Delimited(b';'),
        Self::Delimited(b'|'),
        Self::Delimited(b'\t'),
        Self::Delimited(b','),
        Self::Words(CommaRole::Decimal),
        Self::Words(CommaRole::Separator),
    ];

    /// Replaces `cells` with those of `line`, without their quotes and padding.
    pub fn split<'a>(self, line: &'a [u8], cells: &mut Vec<&'a [u8]>) {
        cells.clear();
        let mut quoted = false;
        let ends_cell = |&byte: &u8| {
            quoted ^= byte == b'"';
            !quoted
                && match self {
                    Self::Delimited(delimiter) => byte == delimiter,
                    Self::Words(comma) => {
                        byte.is_ascii_whitespace() || byte == b',' && comma == CommaRole::Separator
                    }
                }
        };
        let keeps_empty = matches!(self, Self::Delimited(_));
        let kept = line.split(ends_cell).filter(|cell| keeps_empty || !cell.is_empty());
        cells.extend(kept.map(|cell| match cell.trim_ascii() {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            [b'\'', inner @ .., b'\''] | [b'\'', inner @ ..] => inner,
            bare => bare,
        }));
    }

    pub fn cells(self, line: &[u8]) -> Vec<&[u8]> {
        let mut cells = Vec::new();
        self.split(line, &mut cells);
        cells
    }
}

/// Counts the cells that were meant as numbers.
pub fn count_numbers(cells: &[&[u8]]) -> usize {
    let is_number = |cell: &[u8]| text::parse_number(cell).is_some() || text::is_grouped(cell);
    cells.iter().filter(|cell| is_number(cell)).count()
}

/// The dialect of a table, and the number of cells in its rows.
#[derive(Clone, Copy)]
pub struct TableShape {
    pub dialect: TableDialect,
    pub width: usize,
}

impl TableShape {
    /// Returns the shape under which the most lines are rows of three numbers or more, or `None` if
    /// no line is.
    pub fn detect(lines: &[&[u8]]) -> Option<Self> {
        let mut best = None;
        let mut best_score = 0;
        for dialect in TableDialect::ALL {
            let rows = lines.iter().map(|line| dialect.cells(line));
            let rows = rows.filter(|cells| count_numbers(cells) >= 3);
            let mut widths: Vec<_> = rows.map(|cells| cells.len()).collect();
            widths.sort_unstable();
            let Some(commonest) = widths.chunk_by(usize::eq).max_by_key(|run| run.len()) else {
                continue;
            };
            // Decimal commas between spaces also split into numbers at the commas, but only by
            // leaving spaces inside cells. Runs of tabs that align columns leave rows uneven.
            let is_doubtful = match dialect {
                TableDialect::Delimited(b',') => has_decimal_commas(lines),
                TableDialect::Delimited(b'\t') => commonest.len() < widths.len() * 9 / 10,
                _ => false,
            };
            let weight = match dialect {
                _ if is_doubtful => 1,
                TableDialect::Delimited(_) => 6,
                TableDialect::Words(CommaRole::Decimal) => 3,
                TableDialect::Words(CommaRole::Separator) => 2,
            };
            if weight * commonest.len() > best_score {
                best_score = weight * commonest.len();
                best = Some(Self { dialect, width: commonest[0] });
            }
        }
        best
    }
}

/// Returns whether most lines are three or more numbers between spaces, with commas only inside
/// them.
fn has_decimal_commas(lines: &[&[u8]]) -> bool {
    let fits = |line: &&&[u8]| {
        let cells = TableDialect::Words(CommaRole::Decimal).cells(line);
        count_numbers(&cells) >= 3 && !cells.iter().any(|cell| cell.ends_with(b","))
    };
    2 * lines.iter().filter(fits).count() > lines.len()
}

/// Returns whether a row looks like numbers that were split at their thousands separators, as
/// `400,015` is into `400` and `015`.
pub fn has_split_thousands(cells: &[&[u8]]) -> bool {
    let is_head = |cell: &[u8]| {
        let digits = cell.strip_prefix(b"-").unwrap_or(cell);
        (1..=3).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit)
    };
    let is_tail = |cell: &[u8]| {
        matches!(
            cell,
            [b'0', b'0'..=b'9', b'0'..=b'9'] | [b'0', b'0'..=b'9', b'0'..=b'9', b'.' | b',', ..]
        )
    };
    cells.len() > 3 && cells.windows(2).any(|pair| is_head(pair[0]) && is_tail(pair[1]))
}
