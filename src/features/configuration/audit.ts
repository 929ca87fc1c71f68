import { action, quoteIfNeeded, readTime, tabulate, types } from '../../core/index.js';
import { parseRange } from '../../time/index.js';
import { isoTime, localTime, timezone } from '../system/index.js';

const SHOWN_BY_DEFAULT = 1000;

const range = types.list(
  types
    .word('range', /\S/, 'a time range, such as last 2 hours, today or 2026-03-01 to 2026-03-05')
    .with({ placeholder: 'RANGE' }),
);

export const showAudit = action('show audit [<all> | <range>]', {
  help: `Logins and commands, oldest first: the last ${SHOWN_BY_DEFAULT}, or those in a time range`,
  area: 'security_settings',
  params: { all: types.keyword.with({ help: 'Every record that is kept' }), range: range.optional() },
  run({ appliance }, args) {
    const text = args.range?.join(' ');
    const within =
      text && readTime(() => parseRange(text, { now: Date.now(), zone: timezone.get(appliance.running) }));
    // Times are shown in whole seconds, so the end takes in all of its second.
    const records = appliance.storage.audit.read(
      within
        ? { start: within.start, end: within.end + 999 }
        : { last: args.all ? Infinity : SHOWN_BY_DEFAULT },
    );
    return (function* () {
      for (const { time, user, via, source, event, outcome, detail } of records) {
        yield { time: isoTime(time), user, via, source, event, outcome, detail };
      }
    })();
  },
  text: (records, { appliance }) =>
    tabulate(
      records,
      {
        Time: (row) => localTime(appliance.running, row.time),
        User: (row) => (row.via === 'system' ? row.user : quoteIfNeeded(row.user)),
        Via: (row) => row.via,
        From: (row) => row.source,
        Event: (row) => row.event,
        Outcome: (row) => row.outcome,
        Detail: (row) => row.detail,
      },
      'There are no records in that range.',
    ),
});
