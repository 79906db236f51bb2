//! Chooses the columns of a table that hold x, y and the height.

use super::header::TableHeader;
use crate::formats::error::{FormatError, Result, refused};
use crate::formats::field_names::{FieldRole, apply_height_name, find_field};
use crate::formats::georeference::{CoordinateUnits, named_unit_m};
use crate::formats::raster::{Assumption, RasterMetadata};
use crate::formats::warning::Warning;
use crate::settings::Settings;

/// A table with more columns than this, and no names, is more likely a matrix of heights.
const MAX_UNNAMED_COLUMNS: usize = 12;

/// A column of a table, with some of its numbers.
pub struct TableColumn {
    /// The name in the header, or else the column's number.
    pub name: String,
    pub role: FieldRole,
    /// The cell under the name, such as `m`, or nothing.
    unit: String,
    /// The finite numbers in rows from all over the file, in the file's order.
    values: Vec<f64>,
}

impl TableColumn {
    pub fn new(name: String, values: Vec<f64>) -> Self {
        Self { role: FieldRole::of(&name), name, unit: String::new(), values }
    }

    fn range(&self) -> [f64; 2] {
        let widen = |[min, max]: [f64; 2], &value: &f64| [min.min(value), max.max(value)];
        self.values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen)
    }

    fn varies(&self) -> bool {
        self.values.iter().any(|&value| value != self.values[0])
    }

    /// Returns whether the column numbers the rows.
    fn is_counter(&self) -> bool {
        let steps = || self.values.windows(2).map(|pair| pair[1] - pair[0]);
        self.values.len() > 2
            && steps().all(|step| step >= 1.0 && step.fract() == 0.0)
            && 2 * steps().filter(|&step| step == 1.0).count() >= self.values.len()
    }
}

/// Names the columns whose sampled numbers are `values`.
pub fn name_columns(header: &TableHeader, values: Vec<Vec<f64>>) -> Result<Vec<TableColumn>> {
    let numbered = (1..).zip(values).map(|(number, it)| TableColumn::new(format!("{number}"), it));
    let mut columns: Vec<_> = numbered.collect();
    let lacks_a_name = header.names.len() + 1 == columns.len();
    let ends_empty = columns.last().is_some_and(|column| column.values.is_empty());
    let starts_with_labels = columns[0].is_counter() || columns[0].values.is_empty();
    if lacks_a_name && !ends_empty && !starts_with_labels {
        let problem = format!(
            "the row has {} values under {} names; if thousands separators split its numbers, \
             save the file without them",
            columns.len(),
            header.names.len()
        );
        return Err(FormatError::Line { line: header.first_row, problem });
    }

    let named = &mut columns[usize::from(lacks_a_name && starts_with_labels)..];
    for (index, (column, name)) in named.iter_mut().zip(&header.names).enumerate() {
        if !name.is_empty() {
            column.name = name.clone();
            column.role = FieldRole::of(name);
        }
        column.unit = header.units.get(index).cloned().unwrap_or_default();
    }
    Ok(columns)
}

/// Returns the columns that may hold the height, with the likeliest first. `taken` are the
/// coordinates' columns.
pub fn height_candidates(columns: &[TableColumn], taken: &[usize]) -> Vec<usize> {
    let rank = |column: &TableColumn| match (column.role, column.varies()) {
        _ if column.values.is_empty() => None,
        (FieldRole::Height, true) => Some(0),
        (FieldRole::Depth, true) => Some(1),
        (FieldRole::Unknown, true) if !column.is_counter() => Some(2),
        (FieldRole::Height | FieldRole::Depth, false) => Some(3),
        (FieldRole::Unknown, false) => Some(4),
        _ => None,
    };
    let free = (0..columns.len()).filter(|index| !taken.contains(index));
    let ranked: Vec<_> = free.filter_map(|index| Some((rank(&columns[index])?, index))).collect();
    let best = ranked.iter().map(|&(rank, _)| rank).min();
    ranked.into_iter().filter(|&(rank, _)| Some(rank) == best).map(|(_, index)| index).collect()
}

/// Returns the x and y columns: by their names, or else the first two that hold numbers.
fn find_axes(columns: &[TableColumn], row_count: usize) -> Option<[usize; 2]> {
    let find = |role| columns.iter().position(|it| it.role == role && !it.values.is_empty());
    let pairs =
        [[FieldRole::Easting, FieldRole::Northing], [FieldRole::Longitude, FieldRole::Latitude]];
    if let Some(axes) = pairs.iter().find_map(|&[x, y]| Some([find(x)?, find(y)?])) {
        return Some(axes);
    }

    let mut numeric: Vec<_> =
        (0..columns.len()).filter(|&index| !columns[index].values.is_empty()).collect();
    let is_no_axis = |column: &TableColumn| {
        column.is_counter()
            || !column.varies()
            || matches!(column.role, FieldRole::Bookkeeping | FieldRole::Height | FieldRole::Depth)
    };
    while numeric.len() > 3 && is_no_axis(&columns[numeric[0]]) {
        numeric.remove(0);
    }
    numeric.retain(|&index| !matches!(columns[index].role, FieldRole::Height | FieldRole::Depth));
    let [first, second] = *numeric.first_chunk()?;
    let is_swapped = is_latitude_first(&columns[first], &columns[second], row_count);
    Some(if is_swapped { [second, first] } else { [first, second] })
}

/// Returns whether two unnamed columns can only be latitude and longitude, in that order: the second
/// passes 90, and the points are too close together for metres.
fn is_latitude_first(first: &TableColumn, second: &TableColumn, row_count: usize) -> bool {
    let [south, north] = first.range();
    let [west, east] = second.range();
    let spacing = ((north - south) * (east - west) / row_count as f64).sqrt();
    south >= -90.0
        && north <= 90.0
        && west >= -180.0
        && east <= 360.0
        && (west < -90.0 || east > 90.0)
        && spacing < 0.09
}

/// Returns the indices of the x, y and height columns, and adds to `metadata` what their names and
/// units say. `row_count` need only be an estimate.
pub fn choose_columns(
    columns: &[TableColumn],
    row_count: usize,
    settings: &Settings,
    metadata: &mut RasterMetadata,
) -> Result<[usize; 3]> {
    let names: Vec<_> = columns.iter().map(|column| column.name.clone()).collect();
    let items = settings.columns.iter().flat_map(|text| text.split(','));
    let given = items.map(|item| find_field(item, &names)).collect::<Result<Vec<_>>>()?;
    let has_names = columns.iter().any(|column| column.role != FieldRole::Unknown);
    if given.is_empty() && !has_names && columns.len() > MAX_UNNAMED_COLUMNS {
        let count = columns.len();
        return Err(refused(format!(
            "its rows have {count} values and no names. If they are points, set \
             columns=X,Y,HEIGHT; if they are all heights, start the file with the lines \
             \"ncols {count}\" and \"nrows\" with the number of rows"
        )));
    }
    let unclear = || refused("its x, y and height columns are not clear; set columns=X,Y,HEIGHT");
    let [x, y] = match *given {
        [x, y, _] => [x, y],
        [] | [_] => find_axes(columns, row_count).ok_or_else(unclear)?,
        _ => return Err(refused("columns takes X,Y,HEIGHT, or the height's column alone")),
    };

    let mut candidates = height_candidates(columns, &[x, y]);
    if columns.len() == 3 {
        candidates = (0..3).filter(|index| ![x, y].contains(index)).collect();
    }
    let z = *given.last().or(candidates.first()).ok_or_else(unclear)?;
    if x == y || y == z || z == x {
        return Err(refused("columns must name three different columns"));
    }

    // A name that the setting could not spell is given by its number.
    let spelt = |index: usize| match &names[index] {
        name if name.contains(',') || find_field(name, &names) != Ok(index) => {
            (index + 1).to_string()
        }
        name => name.clone(),
    };
    let setting = |z| [x, y, z].map(spelt).join(",");
    let text = format!(
        "Columns {}, {} and {} are taken as east, north and height.",
        names[x], names[y], names[z]
    );
    metadata.assumptions.push(Assumption::new("columns", setting(z), text));
    if let ([], &[_, other, ..]) = (&*given, &*candidates)
        && columns[other].name != (other + 1).to_string()
    {
        let text =
            format!("The heights are from {}, but {} may hold them.", names[z], names[other]);
        metadata.warnings.push(Warning::new("columns", setting(other), text));
    }

    let is_angle = |column: &TableColumn| {
        let unit = column.unit.to_ascii_lowercase();
        matches!(column.role, FieldRole::Longitude | FieldRole::Latitude) || unit.contains("deg")
    };
    let stays_within =
        |index: usize, limit: f64| columns[index].range().iter().all(|it| it.abs() <= limit);
    if is_angle(&columns[x]) && stays_within(x, 360.0) && stays_within(y, 90.0) {
        metadata.units = metadata.units.or(Some(CoordinateUnits::DEGREES));
    }
    let unit_m =
        |index: usize| named_unit_m(columns[index].unit.trim_matches(['(', ')', '[', ']']));
    metadata.units = metadata.units.or(unit_m(x).map(CoordinateUnits::Linear));
    metadata.vertical_unit_m = metadata.vertical_unit_m.or(unit_m(z));
    apply_height_name(&names[z], settings, metadata);
    Ok([x, y, z])
}
