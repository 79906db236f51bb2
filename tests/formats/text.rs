//! Text grids as people save them.

use crate::support::*;

fn text_of(name: &str) -> String {
    String::from_utf8(fixture(name).remove(0).bytes).unwrap()
}

/// Rewrites each line from its words.
fn each_line(text: &str, line: impl Fn(Vec<&str>) -> String) -> String {
    text.lines().map(|words| line(words.split_whitespace().collect()) + "\n").collect()
}

fn each_number(text: &str, write: impl Fn(f64) -> String) -> String {
    let word = |word: &&str| word.parse().map_or(word.to_string(), &write);
    each_line(text, |words| words.iter().map(word).collect::<Vec<_>>().join(" "))
}

/// Returns the same grid saved in many other ways, each with a label.
fn saved_variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let joined = |text: &str, separator| each_line(text, |words| words.join(separator));
    let commas = each_number(text, |number| format!("{number:.2}").replace('.', ","));
    let marked = format!("\u{feff}{text}");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16, unmarked", text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-32", marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("capitals", text.to_uppercase().into()),
        ("tabs", joined(text, "\t").into()),
        ("commas", joined(text, ",").into()),
        ("commas and spaces", joined(text, ", ").into()),
        ("decimal commas", commas.clone().into()),
        ("semicolons", joined(&commas, ";").into()),
        ("quotes", each_line(&commas, |words| format!("\"{}\"", words.join("\",\""))).into()),
        ("blank lines", format!("\n{};;\n", text.replace('\n', "\n \n")).into()),
        ("title", [b"H\xf6he 2024\n", text.as_bytes()].concat()),
        ("typeset minus", text.replace('-', "\u{2212}").into()),
        (
            "Fortran",
            each_number(text, |number| format!("{:.12}E+07", number / 1e7).replace("0.", "."))
                .into(),
        ),
    ]
}

#[test]
fn any_way_of_saving_reads_the_same() {
    for name in ["plain-grid.asc", "plain-points.xyz"] {
        for (how, bytes) in saved_variants(&text_of(name)) {
            let loaded = try_open(vec![file("a.txt", bytes)], "")
                .unwrap_or_else(|error| panic!("{name}, {how}: {error}"));
            assert_plain(&format!("{name}, {how}"), &loaded);
        }
    }
}

#[test]
fn rows_may_wrap() {
    let wrapped = each_line(&text_of("plain-grid.asc"), |words| {
        words.chunks(8).map(|part| part.join(" ") + "\n").collect()
    });
    assert_plain("wrapped", &open(vec![file("a.asc", wrapped)], ""));
}

fn grid(body: &str) -> Vec<ridgeline::source::File> {
    vec![file("a.asc", format!("ncols 2\nnrows 2\ncellsize 1.5\n{body}"))]
}

#[test]
fn the_count_tells_what_a_comma_is() {
    assert_eq!(open(grid("1,5\n2,5"), "").heights.samples(), [1.0, 5.0, 2.0, 5.0]);
    assert_eq!(open(grid("1,5 2\n2,5 3"), "").heights.samples(), [1.5, 2.0, 2.5, 3.0]);
    assert_refused(grid("998 999\n1,000 1,001"), "", "line 5: the comma in \"1,000\"");
}

#[test]
fn a_bad_grid_is_refused_by_its_line() {
    assert_refused(grid("1 2\n\n3 x4"), "", "line 6: \"x4\" is not a number");
    assert_refused(grid("1\n3 4"), "", "line 4: the row has 1 values");
    assert_refused(grid("1 2"), "", "truncated");
    assert_refused(grid("1 2\n3 4\n5 6"), "", "too many values");
    assert_refused(vec![file("a.asc", "ncols 2.5\nnrows 2\n1")], "", "line 1: ncols");
    assert_refused(vec![file("a.asc", "ncols 1\nnrows 3\n1 2 3")], "", "at least 2x2");
}

#[test]
fn points_come_in_any_order_with_named_columns_and_gaps() {
    let line = |(column, row): (u32, u32)| {
        let [north, east] = [60.0 - f64::from(row) / 3600.0, 10.0 + f64::from(column) / 3600.0];
        format!("7,{north:.6},{east:.6},{}\n", height(column, row))
    };
    let mut lines: Vec<_> =
        positions(WIDTH, HEIGHT).filter(|&(column, _)| column != 4).map(line).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut lines);
    let loaded = open(
        vec![file("a.csv", format!("id,Latitude,Longitude,Elevation (m)\n{}", lines.concat()))],
        "",
    );
    assert_cell("points", &loaded, [15.5, 30.948]);
    assert_heights("points", &loaded, [WIDTH, HEIGHT], |column, row| {
        if column == 4 { f64::NAN } else { height(column, row).into() }
    });
}

#[test]
fn an_ambiguous_point_is_never_read_as_something_else() {
    let points =
        |first: &str| vec![file("a.csv", format!("x;y;z\n{first}\n1;0;2,5\n0;1;3\n1;1;4"))];
    assert_eq!(open(points("0;0;"), "").info.summary.nodata_cells, 1);
    assert_refused(points("0;0;about 7"), "", "line 2: \"about 7\" is not a number");
    assert_refused(points("0;0;1 234"), "", "thousands separators");
    assert_refused(points("0;0;1.234"), "", "line 2: the point in \"1.234\" may group");
}

#[test]
fn a_point_that_contradicts_its_grid_is_refused() {
    let text = text_of("plain-points.xyz");
    assert_refused(
        vec![file("a.xyz", format!("{text}400015 3799990 1\n"))],
        "",
        "line 400: an earlier line",
    );
    assert_refused(vec![file("a.xyz", format!("{text}400015 37\n"))], "", "line 400:");
}
