import type { RawMapping } from './config';

export interface LayoutFile {
  /** Relative to the project, with `/`. */
  path: string;
  /** The folders between its root, such as `models/`, and the file. */
  folders: string[];
  /** Without the extension. */
  name: string;
  /** For a seed, whose rows stay on disk, text that changes when the file does. */
  text: string;
  /** The package that it belongs to; undefined for the project's own. */
  package?: string | undefined;
  /** Among the models: it is one snapshot of its file, and its text is that snapshot's query. */
  isSnapshot?: boolean;
}

/** The files of a project in dbt's layout, as they were when a command started. No `env_var` is filled in yet. */
export interface DbtLayout {
  /** `dbt_project.yml`, parsed. */
  project: RawMapping;
  /** The parts of the profile's target that models may ask about. Its credentials are left behind. */
  target: { name?: string; type?: string; schema?: string; database?: string; file?: string };
  /** Each installed package's `dbt_project.yml`, by its name. Its files are among those below. */
  packages?: Record<string, RawMapping>;
  models: LayoutFile[];
  seeds: LayoutFile[];
  macros: LayoutFile[];
  tests: LayoutFile[];
  /** The rows of unit tests, from `tests/fixtures/`. */
  fixtures?: LayoutFile[];
  /** `schema.yml` and its like. */
  properties: LayoutFile[];
  /** Markdown with `{% docs %}` blocks. */
  docs: LayoutFile[];
  warnings: string[];
}
