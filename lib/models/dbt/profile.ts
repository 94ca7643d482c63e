import type { DbtLayout } from '../graph/layout';
import { profileSetting, type Variables } from './context';

/** Outside BigQuery the schema is only a label, so an unset `env_var` in the profile's schema is no error. */
export function profileSchema(
  { target }: DbtLayout,
  { variables, dialect }: { variables: Variables; dialect: string | undefined },
): string {
  try {
    return profileSetting(target.schema ?? '', variables);
  } catch (error) {
    if (dialect === 'bigquery') throw error;
    return '';
  }
}

/** A setting that a project may well do without, so that an unset `env_var` in it is no error. */
export function optionalSetting(text: string | undefined, { variables }: { variables: Variables }): string {
  try {
    return profileSetting(text ?? '', variables);
  } catch {
    return '';
  }
}
