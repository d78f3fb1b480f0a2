//! The first pass over a chunk, 64 bytes at a time: it finds markup and forbidden bytes, and counts lines.

use wide::u8x16;

pub const BLOCK: usize = 64;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct StructuralIndex {
    /// How many offsets it wrote.
    pub structurals: usize,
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
    structurals: u64,
    feeds: u64,
    returns: u64,
    /// Those below the space, but for white space.
    controls: u64,
    high: u64,
}

/// Writes the offset of each `<`, `&` and `]` in `blocks` to the start of `structurals`, which only ever grows.
pub fn index_blocks(blocks: &[[u8; BLOCK]], structurals: &mut Vec<u32>) -> StructuralIndex {
    #[cfg(target_arch = "x86_64")]
    if let Some(index) = x86::with_avx512(blocks, structurals).or_else(|| x86::with_avx2(blocks, structurals)) {
        return index;
    }
    index_with(blocks, structurals, classify, write_offsets)
}

#[inline(always)]
fn index_with(
    blocks: &[[u8; BLOCK]],
    structurals: &mut Vec<u32>,
    classify: impl Fn(&[u8; BLOCK]) -> Classes,
    write_offsets: impl Fn(u64, u32, &mut [u32; BLOCK]),
) -> StructuralIndex {
    const GROUP: usize = 16;
    let (mut count, mut line_ends, mut after_return) = (0, 0, 0);
    let (mut returns, mut controls, mut high) = (0, 0, 0);
    let mut offset = 0;
    for group in blocks.chunks(GROUP) {
        if structurals.len() < count + group.len() * BLOCK {
            structurals.resize(2 * count + group.len() * BLOCK, 0);
        }
        let structurals = structurals.as_mut_slice();
        for block in group {
            let classes = classify(block);
            controls |= classes.controls;
            returns |= classes.returns;
            high |= classes.high;
            line_ends +=
                u64::from((classes.returns | classes.feeds & !(classes.returns << 1 | after_return)).count_ones());
            after_return = classes.returns >> 63;
            write_offsets(
                classes.structurals,
                offset,
                structurals[count..].first_chunk_mut().expect("room was made for the group"),
            );
            count += classes.structurals.count_ones() as usize;
            offset += BLOCK as u32;
        }
    }
    StructuralIndex {
        structurals: count,
        line_ends,
        has_returns: returns != 0,
        has_controls: controls != 0,
        is_ascii: high == 0,
    }
}

/// Writing a fixed number, some of them in vain, is quicker than a loop whose end cannot be predicted.
#[inline(always)]
fn write_offsets(mut bits: u64, offset: u32, out: &mut [u32; BLOCK]) {
    for group in out.chunks_exact_mut(6) {
        for entry in group {
            *entry = offset + bits.trailing_zeros();
            bits &= bits.wrapping_sub(1);
        }
        if bits == 0 {
            return;
        }
    }
    for entry in &mut out[BLOCK / 6 * 6..] {
        *entry = offset + bits.trailing_zeros();
        bits &= bits.wrapping_sub(1);
    }
}

/// For any processor.
#[inline(always)]
fn classify(block: &[u8; BLOCK]) -> Classes {
    let mut classes = Classes::default();
    for (index, &bytes) in block.as_chunks::<16>().0.iter().enumerate() {
        let bytes = u8x16::from_array(bytes);
        let is = |byte| bytes.simd_eq(u8x16::splat(byte));
        let bits = |lanes: u8x16| u64::from(lanes.to_bitmask()) << (16 * index);
        classes.structurals |= bits(is(b'<') | is(b'&') | is(b']'));
        classes.feeds |= bits(is(b'\n'));
        classes.returns |= bits(is(b'\r'));
        classes.controls |= bits(bytes.min(u8x16::splat(0x1F)).simd_eq(bytes) ^ (is(b'\n') | is(b'\r') | is(b'\t')));
        classes.high |= bits((bytes & u8x16::splat(0x80)).simd_eq(u8x16::splat(0x80)));
    }
    classes
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{BLOCK, Classes, StructuralIndex, index_with, write_offsets};

    pub fn with_avx512(blocks: &[[u8; BLOCK]], structurals: &mut Vec<u32>) -> Option<StructuralIndex> {
        // SAFETY: the processor has the features.
        (is_x86_feature_detected!("avx512vbmi2") && is_x86_feature_detected!("avx512bw") && counts_bits())
            .then(|| unsafe { avx512(blocks, structurals) })
    }

    pub fn with_avx2(blocks: &[[u8; BLOCK]], structurals: &mut Vec<u32>) -> Option<StructuralIndex> {
        // SAFETY: the processor has the features.
        (is_x86_feature_detected!("avx2") && counts_bits()).then(|| unsafe { avx2(blocks, structurals) })
    }

    fn counts_bits() -> bool {
        is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("popcnt")
    }

    #[target_feature(enable = "avx512bw,avx512vbmi2,bmi1,popcnt")]
    fn avx512(blocks: &[[u8; BLOCK]], structurals: &mut Vec<u32>) -> StructuralIndex {
        // SAFETY: a block has 64 bytes, and the load needs no alignment.
        let load = |block: &[u8; BLOCK]| unsafe { _mm512_loadu_si512(block.as_ptr().cast()) };
        let lanes = load(&std::array::from_fn(|lane| lane as u8));
        let classify = |block: &[u8; BLOCK]| {
            let bytes = load(block);
            let is = |byte: u8| _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(byte as i8));
            Classes {
                structurals: is(b'<') | is(b'&') | is(b']'),
                feeds: is(b'\n'),
                returns: is(b'\r'),
                controls: _mm512_cmplt_epu8_mask(bytes, _mm512_set1_epi8(0x20)) ^ (is(b'\n') | is(b'\r') | is(b'\t')),
                high: _mm512_movepi8_mask(bytes),
            }
        };
        index_with(blocks, structurals, classify, |bits, offset, out| {
            if bits.count_ones() > 16 {
                return write_offsets(bits, offset, out);
            }
            let found = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(_mm512_mask_compress_epi8(lanes, bits, lanes)));
            // SAFETY: `out` has room for 16 offsets, and the store needs no alignment.
            unsafe {
                _mm512_storeu_si512(out.as_mut_ptr().cast(), _mm512_add_epi32(found, _mm512_set1_epi32(offset as i32)))
            }
        })
    }

    #[target_feature(enable = "avx2,bmi1,popcnt")]
    fn avx2(blocks: &[[u8; BLOCK]], structurals: &mut Vec<u32>) -> StructuralIndex {
        let classify = |block: &[u8; BLOCK]| {
            let mut classes = Classes::default();
            for (index, half) in block.as_chunks::<32>().0.iter().enumerate() {
                // SAFETY: half a block has 32 bytes, and the load needs no alignment.
                let bytes = unsafe { _mm256_loadu_si256(half.as_ptr().cast()) };
                let is = |byte: u8| _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte as i8));
                let is_any = |[a, b, c]: [u8; 3]| _mm256_or_si256(_mm256_or_si256(is(a), is(b)), is(c));
                let below_space = _mm256_cmpeq_epi8(_mm256_min_epu8(bytes, _mm256_set1_epi8(0x1F)), bytes);
                let bits = |lanes| u64::from(_mm256_movemask_epi8(lanes) as u32) << (32 * index);
                classes.structurals |= bits(is_any(*b"<&]"));
                classes.feeds |= bits(is(b'\n'));
                classes.returns |= bits(is(b'\r'));
                classes.controls |= bits(_mm256_xor_si256(below_space, is_any(*b"\n\r\t")));
                classes.high |= bits(bytes);
            }
            classes
        };
        index_with(blocks, structurals, classify, write_offsets)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Pass = fn(&[[u8; BLOCK]], &mut Vec<u32>) -> Option<StructuralIndex>;

    const PASSES: &[Pass] = &[
        |blocks, structurals| Some(index_with(blocks, structurals, classify, write_offsets)),
        #[cfg(target_arch = "x86_64")]
        x86::with_avx2,
        #[cfg(target_arch = "x86_64")]
        x86::with_avx512,
    ];

    #[test]
    fn every_instruction_set_finds_any_number_of_marks() {
        for (count, pass) in (0..=BLOCK).flat_map(|count| PASSES.iter().map(move |pass| (count, pass))) {
            let (mut block, mut structurals) = ([b'x'; BLOCK], Vec::new());
            block[BLOCK - count..].fill(b'<');
            if let Some(found) = pass(&[block], &mut structurals) {
                assert!(structurals[..found.structurals].iter().map(|&entry| entry as usize).eq(BLOCK - count..BLOCK));
            }
        }
    }

    #[test]
    fn every_instruction_set_classifies_every_byte_in_every_lane() {
        for (byte, lane) in (0..=u8::MAX).flat_map(|byte| (0..BLOCK).map(move |lane| (byte, lane))) {
            let mut blocks = [[b'x'; BLOCK]; 2];
            blocks[1][lane] = byte;
            let expected = StructuralIndex {
                structurals: usize::from(b"<&]".contains(&byte)),
                line_ends: u64::from(b"\r\n".contains(&byte)),
                has_returns: byte == b'\r',
                has_controls: byte < b' ' && !b"\t\r\n".contains(&byte),
                is_ascii: byte.is_ascii(),
            };
            let mut structurals = Vec::new();
            for pass in PASSES {
                if let Some(found) = pass(&blocks, &mut structurals) {
                    assert_eq!(found, expected, "byte {byte} in lane {lane}");
                    assert!(found.structurals == 0 || structurals[0] as usize == BLOCK + lane);
                }
            }
        }
    }
}
