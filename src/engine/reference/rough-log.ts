/** The natural logarithm, in straight lines between the powers of two: up to 0.06 short, and cheap in the kernel. */
export function roughLog(x: number): number {
  const exponent = Math.floor(Math.log2(x));
  return Math.LN2 * (exponent + x / 2 ** exponent - 1);
}
