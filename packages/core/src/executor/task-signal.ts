/** Fires when a task is cancelled or has failed. An `AbortSignal` is dear to make, and few tasks ask for theirs. */
export class TaskSignal {
  private controller: AbortController | undefined;

  /** `cancelled` may serve later tasks too, so it is followed only until `end`. */
  constructor(private cancelled: AbortSignal | undefined) {}

  get signal(): AbortSignal {
    return this.made().signal;
  }

  throwIfAborted(): void {
    (this.controller?.signal ?? this.cancelled)?.throwIfAborted();
  }

  abort(reason: unknown): void {
    this.made().abort(reason);
  }

  end(): void {
    if (this.cancelled?.aborted) this.made();
    else if (this.controller) this.cancelled?.removeEventListener("abort", this.follow);
    this.cancelled = undefined;
  }

  private made(): AbortController {
    if (this.controller) return this.controller;
    this.controller = new AbortController();
    if (this.cancelled?.aborted) this.follow();
    else this.cancelled?.addEventListener("abort", this.follow, { once: true });
    return this.controller;
  }

  private readonly follow = (): void => this.abort(this.cancelled!.reason);
}
