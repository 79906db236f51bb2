//! Finds the heights of vector features, in their geometry or in an attribute, and grids them.

use crate::formats::error::{Result, refused};
use crate::formats::field_names::{self, FieldRole, find_field};
use crate::formats::raster::{Assumption, RasterMetadata, ReadProgress, StoredRaster};
use crate::formats::survey::{Survey, SurveyPoint};
use crate::formats::warning::Warning;
use crate::formats::xyz::columns::{TableColumn, height_candidates};
use crate::settings::Settings;

/// The value of `columns` that stands for the geometry's own third coordinate.
const GEOMETRY: &str = "geometry";

/// What the vertices of a [`Shape`] make.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ShapeKind {
    Points,
    Line,
    /// The outline of a polygon, whose last vertex repeats its first.
    Ring,
    /// Triangles, of three vertices each.
    Triangles,
}

/// One part of a feature's geometry.
pub struct Shape {
    pub kind: ShapeKind,
    /// The vertices, whose height is NaN if the file gives none.
    pub vertices: Vec<SurveyPoint>,
    /// The index of the feature, by which its attributes are found.
    pub feature: usize,
}

/// An attribute that holds numbers.
pub struct NumericField {
    pub name: String,
    /// The value of each feature, with NaN for one that has none.
    pub values: Vec<f64>,
}

/// The contents of a vector file.
#[derive(Default)]
pub struct Features {
    pub shapes: Vec<Shape>,
    pub fields: Vec<NumericField>,
}

impl Features {
    /// Returns the field that holds the heights, or `None` if the geometry does.
    fn height_field(
        &self,
        settings: &Settings,
        metadata: &mut RasterMetadata,
    ) -> Result<Option<&NumericField>> {
        let mut names: Vec<_> = self.fields.iter().map(|field| field.name.clone()).collect();
        let vertices = self.shapes.iter().flat_map(|shape| &shape.vertices);
        let mut heights = vertices.map(|vertex| vertex[2]).filter(|height| height.is_finite());
        let first = heights.next();
        let has_relief = heights.any(|height| Some(height) != first);
        names.extend(first.map(|_| GEOMETRY.into()));
        if let Some(given) = &settings.columns {
            let item = given.rsplit(',').next().unwrap_or(given);
            return Ok(self.fields.get(find_field(item, &names)?));
        }
        if has_relief {
            if !self.fields.is_empty() {
                let text = "The heights are taken from the geometry's third coordinate.";
                metadata.assumptions.push(Assumption::new("columns", GEOMETRY, text));
            }
            return Ok(None);
        }

        let column = |field: &NumericField| {
            let values = field.values.iter().copied().filter(|value| value.is_finite());
            TableColumn::new(field.name.clone(), values.collect())
        };
        let columns: Vec<_> = self.fields.iter().map(column).collect();
        let candidates = height_candidates(&columns, &[]);
        let is_named = |index: usize| columns[index].role != FieldRole::Unknown;
        let best = match *candidates {
            [only] => only,
            [best, other, ..] if is_named(best) => {
                let text = format!(
                    "The heights are from {}, but {} may hold them.",
                    names[best], names[other]
                );
                metadata.warnings.push(Warning::new("columns", &names[other], text));
                best
            }
            [] if self.fields.is_empty() && first.is_some_and(|height| height != 0.0) => {
                return Ok(None);
            }
            [] if self.fields.is_empty() => {
                return Err(refused(
                    "its shapes have no heights and no numeric attributes; a Shapefile needs its \
                     .dbf file, and a track is shown with overlay",
                ));
            }
            _ => {
                return Err(refused(format!(
                    "the field with its heights is not clear; set columns to one of {}",
                    field_names::list(&names)
                )));
            }
        };
        let text = format!("The heights are taken from the field {}.", names[best]);
        metadata.assumptions.push(Assumption::new("columns", &names[best], text));
        Ok(Some(&self.fields[best]))
    }

    /// Drops the shapes that lie at height 0 far from all the others: a drawing's frame, its labels
    /// and whatever else was never given a height.
    fn drop_unraised(&mut self, metadata: &mut RasterMetadata) {
        let is_at_zero = |shape: &Shape| shape.vertices.iter().all(|vertex| vertex[2] == 0.0);
        let raised = self.shapes.iter().filter(|shape| !is_at_zero(shape));
        let heights = raised.flat_map(|shape| &shape.vertices).map(|vertex| vertex[2]);
        let mut levels: Vec<_> = heights.filter(|height| height.is_finite()).collect();
        levels.dedup();
        levels.sort_unstable_by(f64::total_cmp);
        let widest_gap = levels.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        let nearest = levels.iter().map(|level| level.abs()).fold(f64::INFINITY, f64::min);
        let count = self.shapes.iter().filter(|shape| is_at_zero(shape)).count();
        if count > 0 && widest_gap > 0.0 && nearest > 3.0 * widest_gap {
            self.shapes.retain(|shape| !is_at_zero(shape));
            let text =
                format!("Shapes at height 0, far from all others, are left out: {count} in all.");
            metadata.assumptions.push(Assumption::new("nodata", 0, text));
        }
    }

    /// Grids the features.
    pub fn grid(
        mut self,
        format: &'static str,
        mut metadata: RasterMetadata,
        settings: &Settings,
        progress: ReadProgress,
    ) -> Result<StoredRaster> {
        if self.shapes.is_empty() {
            return Err(refused("it holds no points, lines or faces"));
        }
        if let Some(field) = self.height_field(settings, &mut metadata)? {
            field_names::apply_height_name(&field.name, settings, &mut metadata);
            let values = field.values.clone();
            for shape in &mut self.shapes {
                let height = values.get(shape.feature).copied().unwrap_or(f64::NAN);
                shape.vertices.iter_mut().for_each(|vertex| vertex[2] = height);
            }
        }
        if settings.nodata.is_none() {
            self.drop_unraised(&mut metadata);
        }

        // Polygons are the faces of a TIN only if all are triangles. Otherwise they are outlines.
        let rings = || self.shapes.iter().filter(|shape| shape.kind == ShapeKind::Ring);
        let is_tin = rings().all(|ring| ring.vertices.len() == 4)
            && rings().any(|ring| ring.vertices.iter().any(|it| it[2] != ring.vertices[0][2]));
        let mut survey = Survey::default();
        for Shape { kind, vertices, .. } in self.shapes {
            match kind {
                ShapeKind::Points => survey.points.extend(vertices),
                ShapeKind::Ring if is_tin => survey.faces.extend(vertices.first_chunk::<3>()),
                ShapeKind::Line | ShapeKind::Ring => survey.lines.push(vertices),
                ShapeKind::Triangles => survey.faces.extend(vertices.as_chunks::<3>().0),
            }
        }
        let mut raster = survey.grid(format, metadata, settings, progress)?;
        field_names::check_depth_warning(&raster.samples, &mut raster.metadata);
        Ok(raster)
    }
}
