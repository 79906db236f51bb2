//! The vertical coordinate systems that do not measure metres upward, from IOGP's EPSG Dataset
//! v10.076.

/// Returns whether the vertical system with this EPSG code measures depths.
pub fn is_depth(code: u32) -> bool {
    DEPTHS.iter().any(|&listed| u32::from(listed) == code)
}

/// How heights in metres above a vertical system's datum are named.
#[derive(PartialEq)]
pub enum MetricHeights {
    /// The EPSG code of such a system.
    System(u16),
    /// The registry has no such system. This is the EPSG code of the datum.
    Datum(u16),
}

/// Returns the name for heights in metres above the datum of the system with this EPSG code.
pub fn metric_heights(code: u16) -> MetricHeights {
    match NOT_METRIC_HEIGHTS.iter().find(|[listed, ..]| *listed == code) {
        None => MetricHeights::System(code),
        Some(&[_, datum, 0]) => MetricHeights::Datum(datum),
        Some(&[_, _, metric]) => MetricHeights::System(metric),
    }
}

#[rustfmt::skip]
const DEPTHS: &[u16] = &[
    5336, 5612, 5614, 5706, 5715, 5734, 5739, 5789, 5831, 5861, 5862, 5863, 5864, 5865, 5866,
    5867, 5873, 6357, 6358, 6359, 7976, 8051, 8053, 8358, 8378, 8897, 9287, 9288, 9672,
];

/// Each system in other units or of depths, with its datum and its metric counterpart or 0.
#[rustfmt::skip]
const NOT_METRIC_HEIGHTS: &[[u16; 3]] = &[
    [5336, 5134, 5735], [5612, 5105, 5705], [5614, 5187, 7979], [5702, 5102, 7968],
    [5706, 5106, 5611], [5715, 5100, 5714], [5734, 5133, 5797], [5739, 5136, 0],
    [5754, 5152, 7962], [5789, 5187, 7979], [5831, 5113, 5829], [5861, 1080, 0], [5862, 1083, 0],
    [5863, 1085, 0], [5864, 1086, 0], [5865, 1087, 0], [5866, 1089, 0], [5867, 1091, 0],
    [5873, 1093, 0], [6130, 1097, 0], [6131, 1098, 0], [6132, 1099, 0], [6357, 5103, 5703],
    [6358, 5103, 5703], [6359, 5102, 7968], [6360, 5103, 5703], [7976, 5135, 5738],
    [8050, 5100, 5714], [8051, 5100, 5714], [8052, 5100, 5714], [8053, 5100, 5714],
    [8228, 5103, 5703], [8358, 1202, 8357], [8378, 1205, 0], [8897, 1205, 0], [9287, 1290, 0],
    [9288, 1270, 0], [9672, 1301, 0],
];
