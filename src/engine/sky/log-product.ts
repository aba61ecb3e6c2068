/** Any factor that a report can give leaves a product within these bounds far inside the range of a double. */
const SMALLEST: number = 1e-150;
const LARGEST: number = 1e150;

/** A sum of logarithms that takes one logarithm in all, and not one for each term. */
export class LogProduct {
  private product: number = 1;
  private earlier: number = 0;

  /** @inline */
  reset(): void {
    this.product = 1;
    this.earlier = 0;
  }

  /** @inline */
  multiply(factor: number): void {
    this.product *= factor;
    if (this.product < SMALLEST || this.product > LARGEST) {
      this.earlier += Math.log(this.product);
      this.product = 1;
    }
  }

  get log(): number {
    return this.earlier + Math.log(this.product);
  }
}
