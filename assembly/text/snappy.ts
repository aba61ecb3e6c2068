// Unpacks Snappy sixteen bytes at a time. src/formats/parquet/snappy.ts is its host, and does the same in JavaScript.

/** Reads and writes up to 16 bytes past the two ends. Returns whether the input unpacks to just that length. */
export function unsnappy(at: usize, end: usize, start: usize, outEnd: usize): bool {
  let out = start;
  while (at < end && load<u8>(at++) >= 0x80);
  while (at < end) {
    const tag = <u32>load<u8>(at++);
    const kind = tag & 3;
    const next = load<u32>(at);
    let size = (tag >> 2) + 1;
    let from = at;
    if (kind == 0) {
      if (size > 60) {
        const count = size - 60;
        size = (next & (0xffffffff >>> (32 - 8 * count))) + 1;
        from = at += count;
        if (at > end || size == 0) return false;
      }
      if (size > <u32>(end - at)) return false;
      at += size;
    } else {
      const back = select<u32>(
        ((tag >> 5) << 8) | (next & 0xff),
        select<u32>(next & 0xffff, next, kind == 2),
        kind == 1,
      );
      size = select<u32>(((tag >> 2) & 7) + 4, size, kind == 1);
      at += kind + <u32>(kind == 3);
      if (back - 1 >= <u32>(out - start)) return false;
      from = out - back;
    }
    if (size > <u32>(outEnd - out)) return false;
    // A copy that overlaps itself repeats what it has just written.
    if (<u32>(out - from) < min(size, 16)) for (let i: u32 = 0; i < size; i++) store<u8>(out + i, load<u8>(from + i));
    else for (let i: u32 = 0; i < size; i += 16) v128.store(out + i, v128.load(from + i));
    out += size;
  }
  return at == end && out == outEnd;
}
