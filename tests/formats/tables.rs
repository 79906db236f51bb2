//! Which columns of a table are read, and what is said about heights that look wrong.

use crate::support::*;

/// Returns the test terrain as a table, with a row for each sample's number, x, y and height.
fn table(header: &str, row: impl Fn(u32, [i32; 3]) -> String) -> Vec<ridgeline::source::File> {
    let point =
        |(x, y): (u32, u32)| [400_000 + 30 * x as i32, 3_800_000 - 20 * y as i32, height(x, y)];
    let rows = (1..).zip(positions(WIDTH, HEIGHT).map(point)).map(|(n, it)| row(n, it) + "\n");
    vec![file("a.csv", format!("{header}\n{}", rows.collect::<String>()))]
}

#[test]
fn the_height_is_found_among_other_columns() {
    let cases = [
        (
            "x,y,layer",
            table("\"\",\"x\",\"y\",\"layer\"", |n, [x, y, z]| format!("\"{n}\",{x},{y},{z}")),
        ),
        ("x,y,layer", table("x y layer", |n, [x, y, z]| format!("{n} {x} {y} {z}"))),
        (
            "x,y,band_data",
            table("band,y,x,spatial_ref,band_data", |_, [x, y, z]| format!("1,{y},{x},0,{z}")),
        ),
        (
            "POINT_X,POINT_Y,grid_code",
            table("OID_,pointid,grid_code,POINT_X,POINT_Y", |n, [x, y, z]| {
                format!(",{n},{z},{x},{y}")
            }),
        ),
        ("east,north,z", table("north;east;z\nm;m;m", |_, [x, y, z]| format!("{y};{x};{z}"))),
        ("x,y,z", table("# z y x", |_, [x, y, z]| format!("{z} {y} {x}"))),
        ("2,3,4", table("", |n, [x, y, z]| format!("{n},{x},{y},{z},a tree"))),
    ];
    for (columns, files) in cases {
        let loaded = open(files, "");
        assert_plain(columns, &loaded);
        assert_eq!(assumed(&loaded, "columns"), Some(columns));
    }
    let unnamed = || table("a,b,c", |_, [x, y, z]| format!("{z},{y},{x}"));
    assert_plain("set", &open(unnamed(), "columns=c,2,A"));
    assert_refused(unnamed(), "columns=d", "the choices are a, b, c");
}

#[test]
fn rows_of_heights_are_not_taken_for_points() {
    let row = |row| (0..WIDTH).map(|at| format!("{} ", height(at, row))).collect::<String>() + "\n";
    let matrix: String = (0..HEIGHT).map(row).collect();
    assert_refused(vec![file("a.txt", matrix)], "", "ncols 21");
    assert_refused(vec![file("a.csv", "x,y\n1,2\n3,4")], "", "three numbers");
}

#[test]
fn thousands_separators_are_named() {
    let grouped = |value: i32, mark| format!("{}{mark}{:03}", value / 1000, value % 1000);
    for (header, mark) in [("x,y,z", ','), ("", ','), ("x,y,z", ' '), ("", '\'')] {
        let files = table(header, |_, [x, y, z]| format!("{},{y},{z}", grouped(x, mark)));
        assert_refused(files, "", "thousands separators");
    }
}

#[test]
fn a_leading_decimal_comma_is_part_of_its_number() {
    let grid = "ncols 2\nnrows 2\ncellsize ,500E+02\n,100E+01 ,200E+01\n,300E+01 ,400E+01";
    let loaded = open(vec![file("a.asc", grid)], "");
    assert_eq!(loaded.heights.samples(), [1.0, 2.0, 3.0, 4.0]);
    assert_cell("Fortran", &loaded, [50.0; 2]);
}

#[test]
fn each_warning_has_a_remedy_that_works() {
    let changed = |header, change: fn(u32, i32) -> i32| {
        table(header, |n, [x, y, z]| format!("{x},{y},{}", change(n, z + 2000)))
    };
    let cases = [
        ("z_scale", changed("x,y,depth", |_, z| z), -2100.0),
        ("z_scale", changed("x,y,z", |_, z| 10 * z), 2100.0),
        ("nodata", changed("x,y,z", |n, z| if n > 15 * WIDTH { 0 } else { z }), 2100.0),
        ("valid", changed("x,y,z", |n, z| if n == 200 { 7777 } else { z }), 2100.0),
    ];
    for (setting, files, north_west) in cases {
        let warning = open(files.clone(), "").info.warnings.remove(0);
        assert_eq!(warning.setting, Some(setting), "{}", warning.text);
        let info = open(files, &format!("{setting}={}", warning.value.unwrap())).info;
        assert_eq!(info.warnings, []);
        assert_eq!(info.summary.north_west_m, Some(north_west));
        assert!(info.summary.max_m - info.summary.min_m < 320.0);
    }
}
