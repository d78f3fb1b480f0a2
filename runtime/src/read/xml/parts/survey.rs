//! The first pass over a part, 64 bytes at a time: it finds markup and forbidden bytes, and counts lines.

use wide::u8x16;

pub const BLOCK: usize = 64;

/// What the pass found.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Survey {
    /// How many marks it wrote.
    pub marks: usize,
    pub line_ends: u64,
    pub has_returns: bool,
    /// There is a control character other than white space.
    pub has_controls: bool,
    pub is_ascii: bool,
}

/// One bit for each byte of a block.
#[derive(Clone, Copy, Default)]
struct Classes {
    /// `<`, `&` and `]`.
    marks: u64,
    feeds: u64,
    returns: u64,
    tabs: u64,
    below_space: u64,
    high: u64,
}

/// Writes the offset of each `<`, `&` and `]` in `blocks` to the start of `marks`, which only ever grows.
pub fn survey(blocks: &[[u8; BLOCK]], marks: &mut Vec<u32>) -> Survey {
    #[cfg(target_arch = "x86_64")]
    if let Some(survey) = x86::with_avx512(blocks, marks).or_else(|| x86::with_avx2(blocks, marks)) {
        return survey;
    }
    survey_with(blocks, marks, classify)
}

#[inline(always)]
fn survey_with(blocks: &[[u8; BLOCK]], marks: &mut Vec<u32>, classify: impl Fn(&[u8; BLOCK]) -> Classes) -> Survey {
    let (mut count, mut line_ends, mut after_return) = (0, 0, 0);
    let (mut returns, mut controls, mut high) = (0, 0, 0);
    for (index, block) in blocks.iter().enumerate() {
        let classes = classify(block);
        controls |= classes.below_space ^ (classes.feeds | classes.returns | classes.tabs);
        returns |= classes.returns;
        high |= classes.high;
        line_ends += u64::from((classes.returns | classes.feeds & !(classes.returns << 1 | after_return)).count_ones());
        after_return = classes.returns >> 63;

        if marks.len() < count + BLOCK {
            make_room(marks);
        }
        let (mut bits, found) = (classes.marks, classes.marks.count_ones() as usize);
        // Writing a fixed number, some of them in vain, is quicker than a loop whose end cannot be predicted.
        let (groups, _) = marks[count..count + BLOCK].as_chunks_mut::<8>();
        for group in groups {
            for mark in group {
                *mark = (index * BLOCK) as u32 + bits.trailing_zeros();
                bits &= bits.wrapping_sub(1);
            }
            if bits == 0 {
                break;
            }
        }
        count += found;
    }
    Survey { marks: count, line_ends, has_returns: returns != 0, has_controls: controls != 0, is_ascii: high == 0 }
}

#[cold]
fn make_room(marks: &mut Vec<u32>) {
    marks.resize(2 * marks.len() + 4 * BLOCK, 0);
}

/// For any processor.
#[inline(always)]
fn classify(block: &[u8; BLOCK]) -> Classes {
    let mut classes = Classes::default();
    for (index, &bytes) in block.as_chunks::<16>().0.iter().enumerate() {
        let bytes = u8x16::from_array(bytes);
        let is = |byte| bytes.simd_eq(u8x16::splat(byte));
        let bits = |lanes: u8x16| u64::from(lanes.to_bitmask()) << (16 * index);
        classes.marks |= bits(is(b'<') | is(b'&') | is(b']'));
        classes.feeds |= bits(is(b'\n'));
        classes.returns |= bits(is(b'\r'));
        classes.tabs |= bits(is(b'\t'));
        classes.below_space |= bits(bytes.min(u8x16::splat(0x1F)).simd_eq(bytes));
        classes.high |= bits((bytes & u8x16::splat(0x80)).simd_eq(u8x16::splat(0x80)));
    }
    classes
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{BLOCK, Classes, Survey, survey_with};

    pub fn with_avx512(blocks: &[[u8; BLOCK]], marks: &mut Vec<u32>) -> Option<Survey> {
        // SAFETY: the processor has the features.
        (is_x86_feature_detected!("avx512bw") && counts_bits()).then(|| unsafe { avx512(blocks, marks) })
    }

    pub fn with_avx2(blocks: &[[u8; BLOCK]], marks: &mut Vec<u32>) -> Option<Survey> {
        // SAFETY: the processor has the features.
        (is_x86_feature_detected!("avx2") && counts_bits()).then(|| unsafe { avx2(blocks, marks) })
    }

    fn counts_bits() -> bool {
        is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("popcnt")
    }

    #[target_feature(enable = "avx512bw,bmi1,popcnt")]
    fn avx512(blocks: &[[u8; BLOCK]], marks: &mut Vec<u32>) -> Survey {
        survey_with(blocks, marks, |block| {
            // SAFETY: a block has 64 bytes, and the load needs no alignment.
            let bytes = unsafe { _mm512_loadu_si512(block.as_ptr().cast()) };
            let is = |byte: u8| _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(byte as i8));
            Classes {
                marks: is(b'<') | is(b'&') | is(b']'),
                feeds: is(b'\n'),
                returns: is(b'\r'),
                tabs: is(b'\t'),
                below_space: _mm512_cmplt_epu8_mask(bytes, _mm512_set1_epi8(0x20)),
                high: _mm512_movepi8_mask(bytes),
            }
        })
    }

    #[target_feature(enable = "avx2,bmi1,popcnt")]
    fn avx2(blocks: &[[u8; BLOCK]], marks: &mut Vec<u32>) -> Survey {
        survey_with(blocks, marks, |block| {
            let mut classes = Classes::default();
            for (index, half) in block.as_chunks::<32>().0.iter().enumerate() {
                // SAFETY: half a block has 32 bytes, and the load needs no alignment.
                let bytes = unsafe { _mm256_loadu_si256(half.as_ptr().cast()) };
                let is = |byte: u8| _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte as i8));
                let bits = |lanes| u64::from(_mm256_movemask_epi8(lanes) as u32) << (32 * index);
                classes.marks |= bits(_mm256_or_si256(_mm256_or_si256(is(b'<'), is(b'&')), is(b']')));
                classes.feeds |= bits(is(b'\n'));
                classes.returns |= bits(is(b'\r'));
                classes.tabs |= bits(is(b'\t'));
                classes.below_space |= bits(_mm256_cmpeq_epi8(_mm256_min_epu8(bytes, _mm256_set1_epi8(0x1F)), bytes));
                classes.high |= bits(bytes);
            }
            classes
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Pass = fn(&[[u8; BLOCK]], &mut Vec<u32>) -> Option<Survey>;

    #[test]
    fn every_instruction_set_classifies_every_byte_in_every_lane() {
        let passes: &[Pass] = &[
            |blocks, marks| Some(survey_with(blocks, marks, classify)),
            #[cfg(target_arch = "x86_64")]
            x86::with_avx2,
            #[cfg(target_arch = "x86_64")]
            x86::with_avx512,
        ];
        for (byte, lane) in (0..=u8::MAX).flat_map(|byte| (0..BLOCK).map(move |lane| (byte, lane))) {
            let mut blocks = [[b'x'; BLOCK]; 2];
            blocks[1][lane] = byte;
            let expected = Survey {
                marks: usize::from(b"<&]".contains(&byte)),
                line_ends: u64::from(b"\r\n".contains(&byte)),
                has_returns: byte == b'\r',
                has_controls: byte < b' ' && !b"\t\r\n".contains(&byte),
                is_ascii: byte.is_ascii(),
            };
            let mut marks = Vec::new();
            for pass in passes {
                if let Some(found) = pass(&blocks, &mut marks) {
                    assert_eq!(found, expected, "byte {byte} in lane {lane}");
                    assert!(found.marks == 0 || marks[0] as usize == BLOCK + lane);
                }
            }
        }
    }
}
