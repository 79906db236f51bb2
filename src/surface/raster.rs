//! Scan conversion: finds the pixel centres that a convex polygon covers. Polygons that share an
//! edge share no pixel, and leave none out.

use super::geometry::{self, pixel_after, pixel_centre};
use glam::DVec2;
use std::ops::Range;

/// A polygon edge that crosses the centre line of at least one row.
#[derive(PartialEq)]
pub struct ScanEdge {
    pub rows: Range<usize>,
    top: DVec2,
    columns_per_row: f64,
}

impl ScanEdge {
    /// Returns `None` if the edge crosses no row's centre line.
    #[inline]
    pub fn new([from, to]: [DVec2; 2]) -> Option<Self> {
        let [top, bottom] = if from.y < to.y { [from, to] } else { [to, from] };
        let rows = pixel_after(top.y)..pixel_after(bottom.y);
        let columns_per_row = (bottom.x - top.x) / (bottom.y - top.y);
        (!rows.is_empty()).then_some(Self { rows, top, columns_per_row })
    }

    /// Returns the first column whose centre is to the right of the edge, in a row.
    #[inline]
    pub fn column(&self, row: usize) -> usize {
        pixel_after(self.top.x + (pixel_centre(0, row).y - self.top.y) * self.columns_per_row)
    }
}

/// Converts convex polygons to horizontal spans, reusing one buffer.
pub struct SpanRasteriser {
    width: usize,
    /// The number of samples along a pixel's side. Rows and columns count samples.
    samples: f64,
    /// For each row, the columns at which the current polygon starts and ends.
    ends: Vec<[usize; 2]>,
}

impl SpanRasteriser {
    pub fn new([width, height]: [usize; 2], samples: usize) -> Self {
        let ends = vec![[0; 2]; height * samples];
        Self { width: width * samples, samples: samples as f64, ends }
    }

    /// Returns each row that a clockwise polygon covers, with its range of columns there.
    #[inline]
    pub fn spans(&mut self, points: &[DVec2]) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.spans_within(points, 0..self.ends.len())
    }

    /// Like [`Self::spans`], for a range of rows only.
    #[inline]
    pub fn spans_within(
        &mut self,
        points: &[DVec2],
        rows: Range<usize>,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        let mut top = usize::MAX;
        let mut bottom = 0;
        for ends in geometry::edges(points) {
            let Some(edge) = ScanEdge::new(ends.map(|end| end * self.samples)) else { continue };
            let side = usize::from(ends[0].y < ends[1].y);
            let crossed = edge.rows.start.max(rows.start)..edge.rows.end.min(rows.end);
            top = top.min(crossed.start);
            bottom = bottom.max(crossed.end);
            for row in crossed {
                self.ends[row][side] = edge.column(row).min(self.width);
            }
        }
        let spans = (top..bottom).map(|row| (row, self.ends[row][0]..self.ends[row][1]));
        spans.filter(|(_, columns)| !columns.is_empty())
    }
}
