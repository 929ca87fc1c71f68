import { PassThrough } from 'node:stream';
import type { DashboardFrame } from '../../../protocols/web/index.js';
import { dashboard, Sampler } from '../../dashboard/index.js';
import type { Exchange } from '../exchange.js';
import { HttpError } from '../failure.js';
import { WEB_LIMITS } from '../limits.js';
import { asCommand } from '../rest/as-command.js';
import { STEP_MS, Trends } from './trends.js';

/** Server-sent events, for as long as the login lasts. It is one `dashboard` to the warden and the audit trail. */
export async function streamDashboard({
  appliance,
  caller,
  session,
  request,
  reply,
}: Exchange): Promise<unknown> {
  // Nothing is awaited between the check and the counting.
  await asCommand(caller, dashboard, () => undefined);
  if (session.dashboards >= WEB_LIMITS.dashboardsOfSession)
    throw new HttpError(
      429,
      'LIMIT',
      `A login may watch ${WEB_LIMITS.dashboardsOfSession} dashboards at once.`,
    );

  const [events, sampler] = [new PassThrough(), new Sampler(appliance, caller.actor)];
  let sentUntil = 0;
  const send = (): void => {
    // A client that reads nothing would never come to the end.
    if (request.raw.socket.destroyed || (!session.isCurrent && !events.writable)) events.destroy();
    else if (!session.isCurrent) events.end();
    if (!events.writable || events.writableNeedDrain) return;
    const trends = appliance.use(Trends).since(sentUntil, caller.actor);
    sentUntil = Math.max(sentUntil, ...trends.map(({ samples }) => samples.at(-1)?.time ?? 0));
    const frame: DashboardFrame = { panels: sampler.take().panels, trends };
    events.write(`data: ${JSON.stringify(frame)}\n\n`);
  };
  const timer = setInterval(() => appliance.shielded(send), STEP_MS).unref();
  session.dashboards++;
  events.on('close', () => {
    clearInterval(timer);
    session.dashboards--;
  });
  send();
  return reply.type('text/event-stream').send(events);
}
