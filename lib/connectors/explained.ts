import { DaybookError, isInternal } from '../core/errors';
import type { Connection, OutputWriter, Staged } from './connector';

/** The same object, whose methods fail only with errors that the connection has explained. */
export function explained<T extends object>(connection: Connection, subject: T): T {
  return new Proxy(subject, {
    get(target, key) {
      const member: unknown = Reflect.get(target, key);
      if (typeof member !== 'function') return member;
      return async (...args: unknown[]) => {
        try {
          const result = await member.apply(target, args);
          return key === ('stage' satisfies keyof OutputWriter) ? explained(connection, result as Staged) : result;
        } catch (error) {
          // Drivers throw bare errors too, so of those only a TypeError is taken for a bug of Daybook's.
          const isBug = error instanceof TypeError && isInternal(error);
          throw error instanceof DaybookError || isBug ? error : connection.explain(error);
        }
      };
    },
  });
}
