// Remembers every stroke id of a file in little memory, to notice one that comes back.
//
// An id becomes a 64-bit key: a hash of its text up to the last digits, plus the number that those digits make. Ids
// that count up therefore have neighbouring keys, and take one bit each in a page. Where ids do not count (UUIDs,
// times), they go to a table of fingerprints that has one size for anything up to 12 million of them. No return is
// ever missed. A false alarm needs two equal fingerprints: under one in 30,000 files of 10 million such ids.
import type { TextColumn } from '../../model/text-column.js';
import { withRoom } from '../bytes.js';

const COUNTER_DIGITS = 9;
const PAGE_BITS = 12;
const PAGE_IDS = 1 << PAGE_BITS;

/** Pages are given up once there are this many (2 MB) and they hold under one id in 16 of their bits. */
const FREE_PAGES = 4096;
const MIN_IDS_FOR_PAGE = PAGE_IDS / 16;

const SLOT_BITS = 24;
const SLOTS = 1 << SLOT_BITS;
/** Probing slows sharply in a table fuller than three quarters. */
const TABLE_IDS = 0.75 * SLOTS;

/** 80 MiB. The slot, the tag and the print together are the key. */
class Fingerprints {
  count = 0;
  /** Never 0, which marks a free slot. */
  private readonly tags = new Uint8Array(SLOTS);
  private readonly prints = new Int32Array(SLOTS);

  /** Whether the key is there. If not, it is added where `add` is set. */
  has(high: number, print: number, add: boolean): boolean {
    const tag = high & 0xff || 1;
    let slot = high >>> (32 - SLOT_BITS);
    for (; this.tags[slot] !== 0; slot = (slot + 1) & (SLOTS - 1)) {
      if (this.tags[slot] === tag && this.prints[slot] === print) return true;
    }
    if (!add) return false;
    this.tags[slot] = tag;
    this.prints[slot] = print;
    this.count++;
    return false;
  }
}

/** One step of a hash. The multipliers are odd and the shift folds high bits down, so no state is lost. */
function stir(hash: number, value: number, multiplier: number): number {
  const product = Math.imul(hash ^ value, multiplier);
  return product ^ (product >>> 15);
}
const HIGH_MULTIPLIER = 0x85ebca6b | 0;
const LOW_MULTIPLIER = 0xc2b2ae35 | 0;

let keyMemory = new Int32Array(0);

/** The two halves of each id's key. Valid until the next call. */
export function idKeys({ bytes, start }: TextColumn): { high: Int32Array; low: Int32Array } {
  const count = start.length - 1;
  keyMemory = withRoom(keyMemory, 2 * count);
  const keys = { high: keyMemory.subarray(0, count), low: keyMemory.subarray(count, 2 * count) };
  fillKeys(bytes, start, keys.high, keys.low);
  return keys;
}

function fillKeys(bytes: Uint8Array, start: Uint32Array, highs: Int32Array, lows: Int32Array): void {
  for (let k = 0; k < highs.length; k++) {
    const from = start[k] | 0;
    const idEnd = start[k + 1] | 0;
    const counterFrom = Math.max(from, idEnd - COUNTER_DIGITS);
    let end = idEnd;
    let counter = 0;
    for (let scale = 1; end > counterFrom; scale = Math.imul(scale, 10), end--) {
      const digit = bytes[end - 1] - 0x30;
      if (digit >>> 0 > 9) break;
      counter = (counter + Math.imul(scale, digit)) | 0;
    }
    let high = stir(HIGH_MULTIPLIER, idEnd - end, LOW_MULTIPLIER);
    let low = stir(LOW_MULTIPLIER, end - from, HIGH_MULTIPLIER);
    for (let at = from; at < end; at++) {
      high = stir(high, bytes[at], HIGH_MULTIPLIER);
      low = stir(low, high, LOW_MULTIPLIER);
    }
    highs[k] = high;
    lows[k] = (low + counter) | 0;
  }
}

export class IdLedger {
  private count = 0;
  private readonly pages = new Map<string, Uint8Array>();
  /** The low halves of the pages' keys, which spare most ids that have no page the making of a string. */
  private readonly pageNumbers = new Set<number>();
  private last: { high: number; number: number; page: Uint8Array } | undefined;
  private readonly tables: Fingerprints[] = [];

  /** Adds the ids in order, and returns the index of the first that was there already, or -1. */
  add(ids: TextColumn): number {
    const { high, low } = idKeys(ids);
    for (let k = 0; k < high.length; k++) if (this.hasKey(high[k], low[k])) return k;
    return -1;
  }

  /** Whether the key is there. It is afterwards. */
  private hasKey(high: number, low: number): boolean {
    this.count++;
    const page = this.pageOf(high, low >>> PAGE_BITS);
    if (!page) return this.hasFingerprint(stir(stir(high, low, HIGH_MULTIPLIER), 0, LOW_MULTIPLIER), low);
    const byte = (low & (PAGE_IDS - 1)) >>> 3;
    const bit = 1 << (low & 7);
    const seen = (page[byte] & bit) !== 0;
    page[byte] |= bit;
    return seen;
  }

  private pageOf(high: number, number: number): Uint8Array | undefined {
    if (this.last?.number === number && this.last.high === high) return this.last.page;
    if (this.tables.length > 0 && !this.pageNumbers.has(number)) return undefined;
    const key = `${high} ${number}`;
    let page = this.pages.get(key);
    if (!page) {
      const worthwhile = this.pages.size < Math.max(FREE_PAGES, this.count / MIN_IDS_FOR_PAGE);
      if (this.tables.length > 0 || !worthwhile) return undefined;
      this.pages.set(key, (page = new Uint8Array(PAGE_IDS / 8)));
      this.pageNumbers.add(number);
    }
    this.last = { high, number, page };
    return page;
  }

  private hasFingerprint(high: number, low: number): boolean {
    const { tables } = this;
    if (tables.length === 0 || tables[tables.length - 1].count >= TABLE_IDS) tables.push(new Fingerprints());
    for (let i = 0; i < tables.length; i++) if (tables[i].has(high, low, i === tables.length - 1)) return true;
    return false;
  }
}
