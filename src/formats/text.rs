//! Splits text into lines, words and numbers, tolerating the many ways in which programs save it.
//! Everything that matters in a grid is ASCII, so text is handled as bytes, and a legacy code page
//! does no harm.

use super::error::FormatError;
use super::number::ByteOrder::{self, Big, Little};
use super::raster::Assumption;
use std::borrow::Cow;

/// Converts UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, to ASCII. Full-width
/// letters, typeset minus signs and no-break spaces become their plain equivalents.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let wide = |bytes: &[u8], width: usize, order: ByteOrder| {
        let units = bytes.chunks_exact(width).map(|unit| order.read_unsigned(unit) as u32);
        Cow::Owned(units.filter_map(to_ascii).collect())
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, 1..=127, 0, 0, 0, ..] => wide(bytes, 4, Little),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, 0, 0, 0, 1..=127, ..] => wide(bytes, 4, Big),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => wide(bytes, 2, Little),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => wide(bytes, 2, Big),
        _ if bytes.is_ascii() => Cow::Borrowed(bytes),
        _ => {
            let mut ascii = Vec::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                let legacy = chunk.invalid().iter().map(|&byte| u32::from(byte));
                ascii.extend(
                    chunk.valid().chars().map(u32::from).chain(legacy).filter_map(to_ascii),
                );
            }
            Cow::Owned(ascii)
        }
    }
}

/// Returns the ASCII for a code point: `?` if there is none, and `None` if it is invisible.
fn to_ascii(code: u32) -> Option<u8> {
    match code {
        0..128 => Some(code as u8),
        0xff01..=0xff5e => Some((code - 0xfee0) as u8),
        0xfeff | 0x200b => None,
        0x2212 | 0x2013 => Some(b'-'),
        0xa0 | 0x202f | 0x2009 | 0x3000 => Some(b' '),
        _ => Some(b'?'),
    }
}

/// A line of a text file, without the white space at its ends.
#[derive(Clone, Copy)]
pub struct TextLine<'a> {
    /// The line's number in the file, counted from 1.
    pub number: usize,
    pub text: &'a [u8],
}

/// Returns the lines that hold more than separators and do not start with `#`. Any of LF, CRLF and
/// CR ends a line.
pub fn lines(text: &[u8]) -> impl Iterator<Item = TextLine<'_>> + Clone {
    lines_and_comments(text).filter(|line| !line.text.starts_with(b"#"))
}

/// Returns the same as [`lines`], and also the lines that start with `#`.
pub fn lines_and_comments(text: &[u8]) -> impl Iterator<Item = TextLine<'_>> + Clone {
    // DOS ends a file with control-Z, and block devices pad it with zeros.
    let end = text.iter().rposition(|byte| !matches!(byte, 0 | 0x1a)).map_or(0, |last| last + 1);
    let split = text[..end]
        .split(|&byte| byte == b'\n')
        .flat_map(|line| line.trim_ascii_end().split(|&byte| byte == b'\r'));
    let numbered =
        (1..).zip(split).map(|(number, line)| TextLine { number, text: line.trim_ascii() });
    numbered.filter(|TextLine { text, .. }| {
        text.iter().any(|&byte| !is_separator(byte) && byte != b',')
    })
}

/// Returns whether a byte always separates words. A comma does so only in some files.
fn is_separator(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, b';' | b'|' | b'"')
}

/// The meaning of a comma outside quotes. Inside them it is always a decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CommaRole {
    Separator,
    Decimal,
}

/// Splits a line into its non-empty words.
pub fn words(line: &[u8], comma: CommaRole) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let ends = move |&byte: &u8| {
        quoted ^= byte == b'"';
        is_separator(byte) || (byte == b',' && comma == CommaRole::Separator && !quoted)
    };
    line.split(ends).filter(|word| !word.is_empty())
}

/// Parses a number with a decimal point or comma, and an exponent after `E` or Fortran's `D`. The
/// usual words for a missing value, such as `NA`, yield NaN.
pub fn parse_number(word: &[u8]) -> Option<f64> {
    let word = str::from_utf8(word).ok()?.trim_ascii();
    word.parse().ok().or_else(|| {
        let word = word.to_ascii_lowercase();
        let missing = ["na", "n/a", "#n/a", "null", "none", "nodata", "*"].contains(&word.as_str())
            || ["#ind", "#qnan", "nan(ind)"].iter().any(|mark| word.contains(mark));
        if missing { Some(f64::NAN) } else { word.replace(',', ".").replace('d', "e").parse().ok() }
    })
}

/// Returns whether a word is a number with thousands separators, such as `1,234.5` or `1 234`.
pub fn is_grouped(word: &[u8]) -> bool {
    let digits = word.strip_prefix(b"-").unwrap_or(word);
    let Some(&mark) = digits.iter().find(|byte| !byte.is_ascii_digit()) else { return false };
    let is_decimal_mark = |byte: &u8| matches!(byte, b',' | b'.') && *byte != mark;
    let mut halves = digits.splitn(2, is_decimal_mark);
    let mut groups = halves.next().unwrap_or_default().split(|&byte| byte == mark);
    let is_digits = |group: &[u8]| group.iter().all(u8::is_ascii_digit);
    // A typographic apostrophe has become a question mark.
    b",. '?_".contains(&mark)
        && groups.next().is_some_and(|first| (1..=3).contains(&first.len()))
        && groups.all(|group| group.len() == 3 && is_digits(group))
        && halves.all(is_digits)
}

/// Returns whether every comma in a line could be a decimal mark.
pub fn may_have_decimal_commas(line: &[u8]) -> bool {
    let marks = |word: &[u8]| word.iter().filter(|byte| matches!(byte, b',' | b'.')).count();
    words(line, CommaRole::Decimal).all(|word| marks(word) <= 1 && !word.ends_with(b","))
}

/// A number such as `2,588`, in which the mark may be decimal or may group thousands.
struct AmbiguousNumber {
    line: usize,
    excerpt: String,
}

/// The evidence so far of how a file uses one mark: the point or the comma.
#[derive(Default)]
struct MarkUsage {
    /// The first number in which the mark may group thousands.
    ambiguous: Option<AmbiguousNumber>,
    /// Whether the mark has appeared where it cannot group thousands.
    surely_decimal: bool,
}

/// A parser for a file's numbers that watches for marks which may group thousands, as in `2,588`.
#[derive(Default)]
pub struct NumberParser {
    point: MarkUsage,
    comma: MarkUsage,
}

impl NumberParser {
    /// Parses a word on the line with this number.
    pub fn read(&mut self, line: usize, word: &[u8]) -> Result<f64, FormatError> {
        let digits = word.strip_prefix(b"-").unwrap_or(word);
        if let Some(at) = digits.iter().position(|byte| matches!(byte, b',' | b'.')) {
            let mark = if digits[at] == b'.' { &mut self.point } else { &mut self.comma };
            if (1..=3).contains(&at) && digits.len() == at + 4 && digits[0] != b'0' {
                mark.ambiguous
                    .get_or_insert_with(|| AmbiguousNumber { line, excerpt: excerpt(word) });
            } else {
                mark.surely_decimal = true;
            }
        }
        parse_number(word).ok_or_else(|| not_a_number(line, word))
    }

    /// Judges the ambiguous marks once all numbers are read. One is an error if the file also uses
    /// the other mark; otherwise an ambiguous comma is recorded as an assumption.
    /// `header_has_points` counts as such a use.
    pub fn finish(
        self,
        header_has_points: bool,
        assumptions: &mut Vec<Assumption>,
    ) -> Result<(), FormatError> {
        let Self { point, comma } = self;
        let has_points = header_has_points || point.surely_decimal || point.ambiguous.is_some();
        let (name, first) = match (comma.ambiguous, point.ambiguous) {
            (Some(first), _) if !comma.surely_decimal && has_points => ("comma", first),
            (_, Some(first)) if !point.surely_decimal && comma.surely_decimal => ("point", first),
            (Some(AmbiguousNumber { excerpt: word, .. }), _) if !comma.surely_decimal => {
                let text = format!("The comma in {word} and its like is taken as a decimal mark.");
                assumptions.push(Assumption::without_setting(text));
                return Ok(());
            }
            _ => return Ok(()),
        };

        let AmbiguousNumber { line, excerpt: word } = first;
        let problem = format!(
            "the {name} in {word} may group thousands, as other numbers have the other mark; \
             save the file with one decimal mark and no thousands separators"
        );
        Err(FormatError::Line { line, problem })
    }
}

/// Returns the start of a word in quotes and in printable characters, for an error message.
pub fn excerpt(word: &[u8]) -> String {
    let printable = word
        .iter()
        .take(24)
        .map(|&byte| if matches!(byte, 32..127) { char::from(byte) } else { '?' });
    format!("\"{}\"", printable.collect::<String>())
}

fn not_a_number(line: usize, word: &[u8]) -> FormatError {
    let fault = if is_grouped(word) {
        "has thousands separators; save the file without them"
    } else {
        "is not a number"
    };
    FormatError::Line { line, problem: format!("{} {fault}", excerpt(word)) }
}

/// One `key value` line of a header.
struct HeaderEntry<'a> {
    line: usize,
    /// The key in lower case.
    key: String,
    value: &'a [u8],
}

impl HeaderEntry<'_> {
    fn number(&self) -> Result<f64, FormatError> {
        let first = words(self.value, CommaRole::Decimal).next().unwrap_or(self.value);
        parse_number(first).ok_or_else(|| not_a_number(self.line, self.value))
    }
}

/// Parses a line such as `ncols 12`, `NCOLS=12` or `ncols,12`.
fn parse_header_entry(TextLine { number, text: line }: TextLine<'_>) -> HeaderEntry<'_> {
    let is_filler = |byte: &u8| is_separator(*byte) || matches!(byte, b',' | b'=' | b':');
    let line = &line[line.iter().take_while(|byte| is_filler(byte)).count()..];
    let assigned = line.iter().position(|&byte| byte == b'=');
    let (key, rest) =
        line.split_at(assigned.or(line.iter().position(is_filler)).unwrap_or(line.len()));
    let (filler, value) = rest.split_at(rest.iter().take_while(|byte| is_filler(byte)).count());
    // In `cellsize ,5` the key has been set apart already, so the comma belongs to the number.
    let rest = match filler {
        [before @ .., b','] if before.iter().any(|&byte| byte != b'"') => &rest[before.len()..],
        _ => value,
    };
    let value = &rest[..rest.len() - rest.iter().rev().take_while(|byte| is_filler(byte)).count()];
    let key = String::from_utf8_lossy(key.trim_ascii()).to_ascii_lowercase();
    HeaderEntry { line: number, key, value }
}

/// The `key value` lines of a header. Each lookup takes the alternative spellings of a key, in
/// lower case, and uses the first that is present.
#[derive(Default)]
pub struct TextHeader<'a>(Vec<HeaderEntry<'a>>);

impl<'a> TextHeader<'a> {
    /// Parses the first 1000 of `lines`.
    pub fn new(lines: impl Iterator<Item = TextLine<'a>>) -> Self {
        Self(lines.take(1000).map(parse_header_entry).collect())
    }

    fn find(&self, keys: &[&str]) -> Option<&HeaderEntry<'a>> {
        keys.iter().find_map(|key| self.0.iter().find(|entry| entry.key == *key))
    }

    /// Returns the value in lower case, or an empty string if the key is absent.
    pub fn word(&self, keys: &[&str]) -> String {
        self.find(keys)
            .map(|entry| String::from_utf8_lossy(entry.value).to_ascii_lowercase())
            .unwrap_or_default()
    }

    /// Returns the number with which the value starts, or `None` if the key is absent.
    pub fn number(&self, keys: &[&str]) -> Result<Option<f64>, FormatError> {
        self.find(keys).map(HeaderEntry::number).transpose()
    }

    /// Returns the value as a non-negative integer, or `None` if the key is absent.
    pub fn integer(&self, keys: &[&str]) -> Result<Option<u64>, FormatError> {
        let Some(entry) = self.find(keys) else { return Ok(None) };
        let number = entry.number()?;
        if number < 0.0 || number.fract() != 0.0 {
            let problem =
                format!("{} is {}, which is not a count", entry.key, excerpt(entry.value));
            return Err(FormatError::Line { line: entry.line, problem });
        }
        Ok(Some(number as u64))
    }
}
