/** Any factor that a report can give leaves a product within these bounds far inside the range of a double. */
const SMALLEST = 1e-150;
const LARGEST = 1e150;

/** A sum of logarithms that takes one logarithm in all, and not one for each term. */
export class LogProduct {
  private product = 1;
  /** The powers of `LARGEST` that have been taken out of it. */
  private powers = 0;

  reset(): void {
    this.product = 1;
    this.powers = 0;
  }

  multiply(factor: number): void {
    this.product *= factor;
    if (this.product < SMALLEST || this.product > LARGEST) {
      this.powers += this.product > 1 ? 1 : -1;
      this.product *= this.product > 1 ? SMALLEST : LARGEST;
    }
  }

  get log(): number {
    return this.powers * 150 * Math.LN10 + Math.log(this.product);
  }
}
