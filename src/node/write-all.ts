import { writeSync } from 'node:fs';

/** One `writeSync` may write only a part of the bytes. */
export function writeAllSync(fd: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) at += writeSync(fd, bytes, at);
}
