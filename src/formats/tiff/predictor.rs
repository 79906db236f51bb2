//! Undoes a TIFF's predictors, which store differences so that the data compresses better.

use crate::formats::number::ByteOrder;

/// Undoes predictor 2, in which each number of `bytes` bytes is stored as its difference from the
/// same channel of the previous pixel.
pub fn undo_differences(row: &mut [u8], bytes: usize, channels: usize, order: ByteOrder) {
    fn prefix_sum<const N: usize>(row: &mut [u8], channels: usize, order: ByteOrder) {
        let numbers = row.as_chunks_mut::<N>().0;
        let swap = |mut number: [u8; N]| {
            if order == ByteOrder::Big {
                number.reverse();
            }
            number
        };
        for channel in 0..channels {
            let mut total = 0u64;
            for number in numbers.iter_mut().skip(channel).step_by(channels) {
                let mut wide = [0; 8];
                wide[..N].copy_from_slice(&swap(*number));
                total = total.wrapping_add(u64::from_le_bytes(wide));
                *number = swap(std::array::from_fn(|byte| total.to_le_bytes()[byte]));
            }
        }
    }
    match bytes {
        1 => prefix_sum::<1>(row, channels, order),
        2 => prefix_sum::<2>(row, channels, order),
        3 => prefix_sum::<3>(row, channels, order),
        4 => prefix_sum::<4>(row, channels, order),
        _ => prefix_sum::<8>(row, channels, order),
    }
}

/// Undoes predictor 3 (Adobe's TIFF Technical Note 3), in which a row holds the first byte of every
/// number, then the second, and so on, as differences. It leaves big-endian numbers in `row`, and
/// uses `planes` as scratch space.
pub fn undo_byte_planes(row: &mut [u8], bytes: usize, channels: usize, planes: &mut Vec<u8>) {
    undo_differences(row, 1, channels, ByteOrder::Little);
    row[..].clone_into(planes);
    for (byte, plane) in planes.chunks_exact(row.len() / bytes).enumerate() {
        for (number, value) in row.chunks_exact_mut(bytes).zip(plane) {
            number[byte] = *value;
        }
    }
}
