import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Observer } from '../../activities/runtime';
import type { Alert } from '../../lib/core/alerts';
import type { DateEntry } from '../../lib/ledger/entries';
import { countWaiting } from '../../lib/pipeline/alerts/outbox';
import { summarize } from '../../lib/pipeline/status';
import type { ProjectContext } from '../../lib/project/context';

const LEDGER_CACHE_MS = 10_000;
const STATES = ['succeeded', 'failed', 'running', 'missing', 'stale', 'skipped'] as const;

/** Prometheus metrics. Counters are this worker's; gauges are the ledger's. Prometheus keeps the label `job` for itself. */
export class Metrics implements Observer {
  private readonly registry = new Registry();
  private readonly recordedDates = new Counter(this.named('dates_total', 'Dates and batches recorded.', 'status'));
  private readonly sourceRows = new Counter(this.named('source_rows_total', 'Records read.', 'source', 'outcome'));
  private readonly outputRows = new Counter(this.named('output_rows_total', 'Rows produced.', 'output', 'outcome'));
  private readonly counted = new Counter(this.named('counted_rows_total', "The jobs' own counters.", 'counter'));
  private readonly alerts = new Counter(this.named('alerts_total', 'Alerts raised.', 'type', 'severity'));
  private readonly stepFailures = new Counter(this.named('step_failures_total', 'Failed tries of a step.', 'step'));
  private readonly stepSeconds = new Histogram({
    ...this.named('step_duration_seconds', 'How long a try of a step took.', 'step'),
    buckets: [0.1, 1, 10, 60, 300, 1800, 7200],
  });
  private readonly dates = new Gauge(this.named('ledger_dates', 'Dates by state.', 'state'));
  private readonly letters = new Gauge(this.named('open_dead_letters', 'Open dead letters.'));
  private readonly newest = new Gauge(this.named('newest_date_seconds', 'The newest succeeded date, as UTC midnight.'));
  private readonly broken = new Gauge(this.named('job_broken', "1 when the job's file cannot be read."));
  private readonly waiting = new Gauge({
    ...this.named('alerts_waiting', 'Alerts not yet delivered.'),
    labelNames: [],
  });
  private ledgerRead: { at: number; done: Promise<void> } | undefined;

  constructor(private readonly context: ProjectContext) {
    collectDefaultMetrics({ register: this.registry });
  }

  stepped({ name, job = '', seconds, hasFailed }: Parameters<Observer['stepped']>[0]): void {
    this.stepSeconds.labels(job, name).observe(seconds);
    if (hasFailed) this.stepFailures.labels(job, name).inc();
  }

  recorded({ job, failure, receipt }: DateEntry): void {
    this.recordedDates.labels(job, failure ? 'failed' : 'succeeded').inc();
    if (failure || !receipt) return;
    for (const [name, source] of Object.entries(receipt.sources))
      for (const outcome of ['accepted', 'dead', 'discarded'] as const)
        this.sourceRows.labels(job, name, outcome).inc(source[outcome]);
    for (const [name, output] of Object.entries(receipt.outputs))
      for (const outcome of ['written', 'superseded', 'dead', 'discarded', 'deleted'] as const)
        if (output[outcome] !== undefined) this.outputRows.labels(job, name, outcome).inc(output[outcome]);
    for (const [name, count] of Object.entries(receipt.counters ?? {})) this.counted.labels(job, name).inc(count);
  }

  raised({ job, type, severity }: Alert): void {
    this.alerts.labels(job, type, severity).inc();
  }

  async page(): Promise<{ type: string; body: string }> {
    if (!this.ledgerRead || Date.now() > this.ledgerRead.at + LEDGER_CACHE_MS)
      this.ledgerRead = { at: Date.now(), done: this.readLedger() };
    await this.ledgerRead.done;
    return { type: this.registry.contentType, body: await this.registry.metrics() };
  }

  private async readLedger(): Promise<void> {
    const summaries = await summarize(this.context);
    for (const gauge of [this.dates, this.letters, this.newest, this.broken]) gauge.reset();
    for (const { job, latest, dead_letters, error, ...counts } of summaries) {
      for (const state of error ? [] : STATES) this.dates.labels(job, state).set(counts[state]);
      this.letters.labels(job).set(dead_letters);
      this.broken.labels(job).set(error ? 1 : 0);
      if (latest) this.newest.labels(job).set(Date.parse(latest) / 1000);
    }
    this.waiting.set(await countWaiting(this.context));
  }

  private named(name: string, help: string, ...labels: string[]) {
    return { name: `daybook_${name}`, help, labelNames: ['job_name', ...labels], registers: [this.registry] };
  }
}
