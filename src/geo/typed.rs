//! Reads a position as people type and paste it.

use super::LonLat;

/// One of the two angles, as far as it has been read.
#[derive(Default)]
struct TypedAngle {
    /// The degrees, and then any minutes and seconds.
    numbers: Vec<f64>,
    /// The letter `n`, `s`, `e` or `w`, or `y` or `x` for the labels of latitude and longitude.
    letter: Option<char>,
}

/// A piece of a typed position.
#[derive(Clone, Copy, PartialEq)]
enum TypedToken {
    Number(f64),
    /// A letter as [`TypedAngle::letter`] has it.
    Letter(char),
    DegreeSign,
    Separator,
}

impl LonLat {
    /// Reads decimal degrees, or degrees with minutes and seconds, with signs or with N, S, E and W.
    /// The addresses of Google's and OpenStreetMap's maps and `geo:` links are read too.
    ///
    /// Without letters the latitude comes first, as maps write it, unless the first number is beyond
    /// 90. Returns `None` for any other text.
    ///
    /// ```
    /// use ridgeline::LonLat;
    ///
    /// let summit = LonLat::parse("34°13'30\"N 118°03'45\"W").unwrap();
    /// assert_eq!(Some(summit), LonLat::parse("34.225, -118.0625"));
    /// ```
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_ascii_lowercase();
        let pair = |rest: &str, skipped: usize| {
            let mut parts = rest.split([',', '/', ';', '&', '?']).skip(skipped);
            Some(format!("{}, {}", parts.next()?, parts.next()?))
        };
        let text = match text.split_once('@').or(text.split_once("geo:")) {
            Some((_, rest)) => pair(rest, 0)?,
            None => text.split_once("#map=").map_or(Some(text.clone()), |it| pair(it.1, 1))?,
        };

        let [first, second] = split_angles(&tokenize(&text)?)?;
        let is_longitude = |angle: &TypedAngle| angle.letter.map(|it| "ewx".contains(it));
        let [a, b] = [first.degrees()?, second.degrees()?];
        let is_longitude_first = match (is_longitude(&first), is_longitude(&second)) {
            (Some(first), Some(second)) if first == second => return None,
            (Some(first), _) => first,
            (_, Some(second)) => !second,
            _ => a.abs() > 90.0,
        };
        let [longitude, latitude] = if is_longitude_first { [a, b] } else { [b, a] };
        (longitude.abs() <= 360.0 && latitude.abs() <= 90.0).then(|| Self::new(longitude, latitude))
    }
}

fn tokenize(text: &str) -> Option<Vec<TypedToken>> {
    let mut text = text.replace('−', "-");
    // A comma is a decimal mark if it is always between digits, and something else parts the angles.
    let has_digit_after = |part: &str| part.starts_with(|it: char| it.is_ascii_digit());
    if !text.contains('.') && text.split(',').skip(1).filter(|it| has_digit_after(it)).count() == 2
    {
        text = text.replace(", ", ";").replace(',', ".");
    }

    let mut tokens = Vec::new();
    let mut rest = text.as_str();
    while let Some(first) = rest.chars().next() {
        let run = |belongs: fn(char) -> bool| {
            rest[1..].find(|it| !belongs(it)).map_or(rest.len(), |at| at + 1)
        };
        let length = match first {
            '0'..='9' | '.' | '-' | '+' => run(|it| it.is_ascii_digit() || it == '.'),
            'a'..='z' => run(|it| it.is_ascii_lowercase()),
            _ => first.len_utf8(),
        };
        let (word, after) = rest.split_at(length);
        rest = after;
        tokens.push(match word {
            "n" | "s" | "e" | "w" | "north" | "south" | "east" | "west" => {
                TypedToken::Letter(first)
            }
            "lat" | "latitude" => TypedToken::Letter('y'),
            "lon" | "lng" | "long" | "longitude" => TypedToken::Letter('x'),
            "°" | "º" | "˚" | "d" | "deg" => TypedToken::DegreeSign,
            "," | ";" | "/" => TypedToken::Separator,
            _ if first.is_whitespace() || "'\"′″’”:=()[]".contains(first) => continue,
            _ => TypedToken::Number(word.parse().ok().filter(|it: &f64| it.is_finite())?),
        });
    }
    Some(tokens)
}

/// Divides the tokens between the two angles.
fn split_angles(tokens: &[TypedToken]) -> Option<[TypedAngle; 2]> {
    use TypedToken::*;
    let positions = |wanted: fn(&TypedToken) -> bool| -> Vec<usize> {
        (0..tokens.len()).filter(|&at| wanted(&tokens[at])).collect()
    };
    let numbers = positions(|it| matches!(it, Number(_)));
    let letters = positions(|it| matches!(it, Letter(_)));
    let split = match (
        &*positions(|it| *it == Separator),
        &*letters,
        &*positions(|it| *it == DegreeSign),
    ) {
        (&[at], ..) => at,
        (_, &[0, second], _) => second,
        (_, &[first, _], _) => first + 1,
        (_, _, &[_, second]) => second - 1,
        _ if numbers.len() % 2 == 0 => *numbers.get(numbers.len() / 2)?,
        _ => return None,
    };

    let angle = |tokens: &[TypedToken]| {
        let mut angle = TypedAngle::default();
        for token in tokens {
            match *token {
                Number(number) => angle.numbers.push(number),
                Letter(letter) if !"xy".contains(letter) || angle.letter.is_none() => {
                    angle.letter = Some(letter);
                }
                _ => {}
            }
        }
        angle
    };
    Some([angle(&tokens[..split]), angle(&tokens[split..])])
}

impl TypedAngle {
    fn degrees(&self) -> Option<f64> {
        let (&degrees, parts) = self.numbers.split_first()?;
        let is_well_formed = parts.len() <= 2
            && parts.iter().all(|part| (0.0..60.0).contains(part))
            && self.numbers[..parts.len()].iter().all(|whole| whole.fract() == 0.0);
        let fraction = parts.iter().rev().fold(0.0, |sum, part| (sum + part) / 60.0);
        let is_negative = degrees.is_sign_negative() || matches!(self.letter, Some('s' | 'w'));
        is_well_formed.then_some((degrees.abs() + fraction) * if is_negative { -1.0 } else { 1.0 })
    }
}
