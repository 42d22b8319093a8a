// What the listening so far shows, in words and figures.

import { amount, clock, number, tr, trn } from "../words.js";

const $ = (id) => document.getElementById(id);
const percent = (share) => `${number(100 * share)}%`;
const range = ({ low, high }, form) => tr("{first} to {last}", { first: form(low), last: form(high) });

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function line(title, figure, form) {
  const row = document.createElement("tr");
  row.append(
    element("th", title),
    element("td", form(figure.value), "number"),
    element("td", range(figure, form), "number"),
  );
  return row;
}

function onAgreement({ coughs, shared, unsettled, half_unusable: halfUnusable, disputed_later: later }) {
  const said = tr(
    "In the time that both could hear, the first two listeners marked {first} and {second} coughs, and agree on {shared}.",
    { first: number(coughs[0]), second: number(coughs[1]), shared: number(shared) },
  );
  const left = trn("{count} stretch is left to settle.", "{count} stretches are left to settle.", unsettled);
  const who = unsettled ? tr("Someone who has not counted it, or an administrator, can do that.") : "";
  const byAnother = later
    ? trn(
        "A later listener differs from them on {count} stretch.",
        "A later listener differs from them on {count} stretches.",
        later,
      )
    : "";
  const unheard = halfUnusable
    ? trn(
        "Only one of them found {count} stretch usable.",
        "Only one of them found {count} stretches usable.",
        halfUnusable,
      )
    : "";
  return [said, unheard, byAnother, left, who].filter(Boolean).join(" ");
}

/** Only the count that stands is called verified. */
function headline({ coughs, standing, agreement }) {
  if (!standing) return trn("{count} cough in what has been heard", "{count} coughs in what has been heard", coughs);
  const [count, , hasCountedTime] = standing;
  if (!hasCountedTime) return tr("No count: all of the time is unusable, or is left out of the study");
  return agreement?.unsettled
    ? trn("{count} cough, verified by ear, and disputed", "{count} coughs, verified by ear, and disputed", count)
    : trn("{count} cough, verified by ear", "{count} coughs, verified by ear", count);
}

function onStanding({ coughs, agreement, standing, verified, verified_together: together }) {
  if (!standing) {
    if (together)
      return [tr("With what others have heard, a recording is now verified, and the listeners' count stands for it.")];
    if (!verified) return [];
    return [
      trn(
        "{count} of the recordings has been heard whole, so the listener's count stands for it.",
        "{count} of the recordings have been heard whole, so the listener's count stands for them.",
        verified,
      ),
    ];
  }
  const [count, leftOut, hasCountedTime] = standing;
  const said = [];
  if (hasCountedTime && count === coughs) said.push(tr("That count stands, in place of the detector's."));
  else if (hasCountedTime) said.push(tr("That is the count that stands."));
  if (count !== coughs)
    said.push(tr("The figures below rest on marks that come to {count}.", { count: number(coughs) }));
  if (count !== coughs && agreement?.unsettled)
    said.push(tr("Until differences are settled, the count can mix two listeners' stretches."));
  if (leftOut >= 1) {
    said.push(
      tr("The study leaves out {time}, which is not fit to count or has other counts. The figures below include it.", {
        time: clock(leftOut),
      }),
    );
  }
  return said;
}

/** It gives no count, since whoever asked may yet be the second listener. */
export function showNothingToSettle() {
  $("headline").textContent = tr("There is nothing for you to settle");
  $("standing").textContent = tr("Only what two others have heard can be settled, unless by an administrator.");
  $("remarks").replaceChildren();
  [$("figures").hidden, $("more").hidden, $("outcome").hidden] = [true, true, false];
}

export function showOutcome(outcome, canGoOn) {
  const { accuracy, after_another_sitting: later, agreement } = outcome;
  const remarks = [];
  const leftOut = outcome.locks.map((cause) => tr("Left out: {cause}.", { cause }));
  $("headline").textContent = headline(outcome);
  $("standing").textContent = [...leftOut, ...onStanding(outcome)].join(" ");
  $("figures").hidden = !accuracy;
  remarks.push(
    tr("In all the time that is not marked as unusable, the detector had found {count} when listening began.", {
      count: number(outcome.detected),
    }),
  );
  if (accuracy) {
    $("figures").tBodies[0].replaceChildren(
      ...(accuracy.share_found ? [line(tr("Share of coughs found"), accuracy.share_found, percent)] : []),
      line(tr("False alarms an hour"), accuracy.false_alarms_per_hour, amount),
      line(tr("Coughs an hour, corrected"), accuracy.coughs_per_hour, amount),
      line(tr("More coughs, unheard, in the time that is passed over"), accuracy.coughs_passed_over, number),
    );
  } else {
    remarks.push(tr("Too little has been drawn at random to estimate the rest. “Measure it” does that soonest."));
  }
  if (later && canGoOn) {
    const interval = range(later.coughs_per_hour, amount);
    remarks.push(tr("Another quarter of an hour would narrow the corrected rate to about {interval}.", { interval }));
  }
  if (agreement) remarks.push(onAgreement(agreement));
  $("remarks").replaceChildren(...remarks.map((text) => element("p", text)));
  $("more").hidden = !(later && canGoOn);
  $("outcome").hidden = false;
  $("outcome").scrollIntoView({ block: "nearest" });
}
