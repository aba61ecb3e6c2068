export function f(p: usize): void {
  const a = v128.load(p);
  v128.store(p, (-a * a + a / (a - a)) & ~a);
}
