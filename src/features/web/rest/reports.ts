import { cite, doneBy, types, WeirError, type Done, type Follower } from '../../../core/index.js';
import { CriterionError } from '../../../reporting/index.js';
import { demandTable, Output, Reports, showReport, type Result, type Wish } from '../../reports/index.js';
import type { Exchange } from '../exchange.js';
import { FieldError, HttpError } from '../failure.js';
import { WEB_LIMITS } from '../limits.js';
import { API, type Route } from '../route.js';
import { parseFields, readFields, sentenceOf } from './fields.js';
import { listOf, objectOf, schemasOf, TEXT } from './schemas.js';

const CHOICES = {
  format: types.oneOf('json', 'csv', 'svg').help('By default, json'),
  table: types.line(1, 100).help('The name of one table. CSV has the first by default'),
  widget: types.integer(1, 1000).help('For SVG: the number of a widget, from 1. By default, the first chart'),
};

/** A result stays in memory for as long as its client takes to read it. */
function countUntilSent({ session, request, reply }: Exchange): void {
  if (session.reports >= WEB_LIMITS.reportsOfSession)
    throw new HttpError(429, 'LIMIT', `A login may wait for ${WEB_LIMITS.reportsOfSession} reports at once.`);
  const { socket } = request.raw;
  const release = (): void => {
    for (const each of [socket, reply.raw]) each.off('close', release);
    session.reports--;
  };
  if (socket.destroyed) return;
  session.reports++;
  for (const each of [socket, reply.raw]) each.on('close', release);
}

/** Does `work` with the report that a request names. To the roles, the warden and the audit trail it is `show report`. */
export async function withReport<T>(exchange: Exchange, work: (wish: Wish) => Promise<T>): Promise<T> {
  const { appliance, caller, query, request } = exchange;
  let done: Done = { summary: `${showReport.id} ...`, area: showReport.area };
  try {
    caller.demand(showReport);
    countUntilSent(exchange);
    const pairs = Object.entries(query)
      .filter(([name]) => !Object.hasOwn(CHOICES, name))
      .flatMap(([name, values]) => [values].flat().map((value): [string, string] => [name, String(value)]));
    const { name } = request.params as { name: string };
    const params = showReport.params ?? {};
    const sentence = sentenceOf(
      [showReport],
      params,
      readFields(params, { name, criteria: pairs.length > 0 ? pairs.flat() : null }),
    );
    done = doneBy(sentence);
    await caller.authorize(sentence);
    const result = await work(appliance.use(Reports).wish(caller.actor, name, pairs));
    caller.record(sentence, false);
    return result;
  } catch (error) {
    throw caller.explain(
      error instanceof CriterionError ? new FieldError(error.criterion, error.message, error.code) : error,
      done,
    );
  }
}

function chartAt(
  { outline: { widgets }, views }: Result,
  number: number | undefined,
  table: string | undefined,
): Result['views'][number] {
  const firstChart = widgets.findIndex(
    (widget, place) =>
      (widget.kind !== 'table' || views[place]?.kind === 'plot') && widget.table === (table ?? widget.table),
  );
  const view = views[number === undefined ? Math.max(0, firstChart) : number - 1];
  if (view) return view;
  throw new WeirError(
    'NOT_FOUND',
    `This report has no widget ${cite(String(number))}. It has ${widgets.length}.`,
  );
}

async function answer(exchange: Exchange, wish: Wish, follower: Follower): Promise<() => unknown> {
  const [{ reply, appliance }, { name, tables }] = [exchange, wish.listed.outline];
  const { format, table, widget } = parseFields(CHOICES, exchange.query);
  if (widget !== undefined && format !== 'svg')
    throw new FieldError('widget', 'A widget is chosen only with format=svg.', 'SYNTAX');
  demandTable(tables, table);
  const reports = appliance.use(Reports);
  const result = await reports.run(wish, follower);
  const attach = (): unknown =>
    reply.header('content-disposition', `attachment; filename="${name}.${format ?? ''}"`);
  if (format === 'svg') {
    const svg = await reports.draw(wish.actor, result, chartAt(result, widget, table), follower);
    return () => attach() && reply.type('image/svg+xml; charset=utf-8').send(svg);
  }
  const output = new Output(result, table);
  if (format !== 'csv') return () => exchange.sendJson(output);
  const lines = output.csv();
  return () => attach() && exchange.sendLines('text/csv', lines, '\r\n');
}

export const reportRoute: Route = {
  method: 'GET',
  path: `${API}/reports/:name`,
  door: 'both',
  handle: async (exchange: Exchange) =>
    (await withReport(exchange, (wish) => exchange.follow((follower) => answer(exchange, wish, follower))))(),
  describe: () => ({
    tag: 'Reports',
    summary: 'Run a report, as JSON, CSV or SVG',
    detail:
      'The command "show report". Each of its criteria is a parameter of the query: "show reports criteria" lists them.',
    query: { ...schemasOf(CHOICES), range: TEXT, resolution: TEXT },
    reply: objectOf({
      criteria: { type: 'object' },
      tables: listOf(
        objectOf(
          { name: TEXT, columns: listOf({ type: 'object' }), rows: listOf({ type: 'object' }), error: TEXT },
          ['name', 'columns', 'rows'],
        ),
      ),
    }),
  }),
};
