//! Text as people and their programs save it. All that matters in a grid is ASCII, so it is read
//! as bytes, and a legacy code page does no harm.

use super::error::FormatError;
use super::number::Order::{self, Big, Little};
use super::raster::Assumption;
use std::borrow::Cow;

/// The text in single bytes, from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
/// Full-width letters, typeset minus signs and no-break spaces become their plain kin.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let wide = |bytes: &[u8], width: usize, order: Order| {
        let units = bytes.chunks_exact(width).map(|unit| order.unsigned(unit) as u32);
        Cow::Owned(units.filter_map(narrow).collect())
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, 1..=127, 0, 0, 0, ..] => wide(bytes, 4, Little),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, 0, 0, 0, 1..=127, ..] => wide(bytes, 4, Big),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => wide(bytes, 2, Little),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => wide(bytes, 2, Big),
        _ if bytes.is_ascii() => Cow::Borrowed(bytes),
        _ => {
            let mut narrowed = Vec::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                let legacy = chunk.invalid().iter().map(|&byte| u32::from(byte));
                narrowed
                    .extend(chunk.valid().chars().map(u32::from).chain(legacy).filter_map(narrow));
            }
            Cow::Owned(narrowed)
        }
    }
}

fn narrow(code: u32) -> Option<u8> {
    match code {
        0..128 => Some(code as u8),
        0xff01..=0xff5e => Some((code - 0xfee0) as u8),
        0xfeff | 0x200b => None,
        0x2212 | 0x2013 => Some(b'-'),
        0xa0 | 0x202f | 0x2009 | 0x3000 => Some(b' '),
        _ => Some(b'?'),
    }
}

/// A line's number, counted from 1, and its text.
pub type Line<'a> = (usize, &'a [u8]);

/// The lines that hold anything, each with its number. Any of LF, CRLF and CR ends one, and `#`
/// starts a line of comment.
pub fn lines(text: &[u8]) -> impl Iterator<Item = Line<'_>> + Clone {
    // DOS ends a file with control-Z, and block devices pad it with zeros.
    let end = text.iter().rposition(|byte| !matches!(byte, 0 | 0x1a)).map_or(0, |last| last + 1);
    let split = text[..end]
        .split(|&byte| byte == b'\n')
        .flat_map(|line| line.trim_ascii_end().split(|&byte| byte == b'\r'));
    let numbered = (1..).zip(split.map(<[u8]>::trim_ascii));
    numbered.filter(|(_, line)| {
        !line.starts_with(b"#") && line.iter().any(|&byte| !is_gap(byte) && byte != b',')
    })
}

fn is_gap(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, b';' | b'|' | b'"')
}

/// What a comma is, outside quotes. Inside them it is always a decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comma {
    Separator,
    Decimal,
}

/// The words of a line.
pub fn words(line: &[u8], comma: Comma) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let ends = move |&byte: &u8| {
        quoted ^= byte == b'"';
        is_gap(byte) || (byte == b',' && comma == Comma::Separator && !quoted)
    };
    line.split(ends).filter(|word| !word.is_empty())
}

/// A number with a decimal point or comma, and an exponent after `E` or Fortran's `D`. The usual
/// words for a missing value give NaN.
pub fn number(word: &[u8]) -> Option<f64> {
    let word = str::from_utf8(word).ok()?.trim_ascii();
    word.parse().ok().or_else(|| {
        let word = word.to_ascii_lowercase();
        let missing = ["na", "n/a", "#n/a", "null", "none", "nodata", "*"].contains(&word.as_str())
            || ["#ind", "#qnan", "nan(ind)"].iter().any(|mark| word.contains(mark));
        if missing { Some(f64::NAN) } else { word.replace(',', ".").replace('d', "e").parse().ok() }
    })
}

/// Whether every comma in a line could be a decimal mark.
pub fn may_have_decimal_commas(line: &[u8]) -> bool {
    let marks = |word: &[u8]| word.iter().filter(|byte| matches!(byte, b',' | b'.')).count();
    words(line, Comma::Decimal).all(|word| marks(word) <= 1 && !word.ends_with(b","))
}

/// How a file uses a point, or a comma.
#[derive(Default)]
struct Mark {
    /// The first number in which it may group thousands, and its line.
    doubtful: Option<(usize, String)>,
    surely_decimal: bool,
}

/// Reads a file's numbers, and watches for marks that may group thousands, as in `2,588`.
#[derive(Default)]
pub struct Numbers {
    point: Mark,
    comma: Mark,
}

impl Numbers {
    pub fn read(&mut self, line: usize, word: &[u8]) -> Result<f64, FormatError> {
        let digits = word.strip_prefix(b"-").unwrap_or(word);
        if let Some(at) = digits.iter().position(|byte| matches!(byte, b',' | b'.')) {
            let mark = if digits[at] == b'.' { &mut self.point } else { &mut self.comma };
            if (1..=3).contains(&at) && digits.len() == at + 4 && digits[0] != b'0' {
                mark.doubtful.get_or_insert_with(|| (line, excerpt(word)));
            } else {
                mark.surely_decimal = true;
            }
        }
        number(word).ok_or_else(|| not_a_number(line, word))
    }

    /// Refuses a doubtful mark in a file that also has the other, and owns up to doubtful commas.
    pub fn settle(
        self,
        points_elsewhere: bool,
        assumed: &mut Vec<Assumption>,
    ) -> Result<(), FormatError> {
        let Self { point, comma } = self;
        let has_points = points_elsewhere || point.surely_decimal || point.doubtful.is_some();
        let (name, (line, word)) = match (comma.doubtful, point.doubtful) {
            (Some(first), _) if !comma.surely_decimal && has_points => ("comma", first),
            (_, Some(first)) if !point.surely_decimal && comma.surely_decimal => ("point", first),
            (Some((_, word)), _) if !comma.surely_decimal => {
                let text = format!("The comma in {word} and its like is taken as a decimal mark.");
                assumed.push(Assumption::fixed(text));
                return Ok(());
            }
            _ => return Ok(()),
        };
        let problem = format!(
            "the {name} in {word} may group thousands, as other numbers have the other mark; \
             save the file with one decimal mark and no grouping"
        );
        Err(FormatError::Line { line, problem })
    }
}

/// The start of a word, fit for a message.
pub fn excerpt(word: &[u8]) -> String {
    let shown = word
        .iter()
        .take(24)
        .map(|&byte| if matches!(byte, 32..127) { char::from(byte) } else { '?' });
    format!("\"{}\"", shown.collect::<String>())
}

fn not_a_number(line: usize, word: &[u8]) -> FormatError {
    FormatError::Line { line, problem: format!("{} is not a number", excerpt(word)) }
}

/// The key, in lower case, and the value of a line like `ncols 12`, `NCOLS=12` or `ncols,12`.
fn key_and_value(line: &[u8]) -> (String, &[u8]) {
    let is_filler = |byte: &u8| is_gap(*byte) || matches!(byte, b',' | b'=' | b':');
    let line = &line[line.iter().take_while(|byte| is_filler(byte)).count()..];
    let assigned = line.iter().position(|&byte| byte == b'=');
    let (key, rest) =
        line.split_at(assigned.or(line.iter().position(is_filler)).unwrap_or(line.len()));
    let rest = &rest[rest.iter().take_while(|byte| is_filler(byte)).count()..];
    let value = &rest[..rest.len() - rest.iter().rev().take_while(|byte| is_filler(byte)).count()];
    (String::from_utf8_lossy(key.trim_ascii()).to_ascii_lowercase(), value)
}

/// The `key value` lines of a header.
#[derive(Default)]
pub struct Header<'a>(Vec<(usize, String, &'a [u8])>);

impl<'a> Header<'a> {
    pub fn new(lines: impl Iterator<Item = Line<'a>>) -> Self {
        let entry = |(number, line)| {
            let (key, value) = key_and_value(line);
            (number, key, value)
        };
        Self(lines.take(1000).map(entry).collect())
    }

    fn find(&self, keys: &[&str]) -> Option<&(usize, String, &'a [u8])> {
        keys.iter().find_map(|key| self.0.iter().find(|entry| entry.1 == *key))
    }

    /// The value of the first of `keys` that is there, in lower case; or else the empty text.
    pub fn word(&self, keys: &[&str]) -> String {
        self.find(keys)
            .map(|entry| String::from_utf8_lossy(entry.2).to_ascii_lowercase())
            .unwrap_or_default()
    }

    pub fn number(&self, keys: &[&str]) -> Result<Option<f64>, FormatError> {
        let read = |&(line, _, value): &(usize, String, &[u8])| {
            let first = words(value, Comma::Decimal).next().unwrap_or(value);
            number(first).ok_or_else(|| not_a_number(line, value))
        };
        self.find(keys).map(read).transpose()
    }

    pub fn whole(&self, keys: &[&str]) -> Result<Option<u64>, FormatError> {
        match (self.number(keys)?, self.find(keys)) {
            (Some(number), Some((line, key, value))) if number < 0.0 || number.fract() != 0.0 => {
                let problem = format!("{key} is {}, which is not a count", excerpt(value));
                Err(FormatError::Line { line: *line, problem })
            }
            (number, _) => Ok(number.map(|number| number as u64)),
        }
    }
}
