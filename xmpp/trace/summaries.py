"""A message in words, as its sender would say it.

A dispatcher reads these, and is told neither proposals nor costs. So of those, only the number is given.
"""

from dimasa.routing import questions as q
from dimasa.routing import statement
from dimasa.routing.added_rows import AddedRow
from dimasa.routing.day.deeds import Act
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.day.witness import Checkpoint, Testimony
from dimasa.routing.gossip import talk
from dimasa.routing.gossip.invitation import FinalRoute, Invitation
from dimasa.routing.model import Territory
from dimasa.routing.wording import counted
from dimasa.xmpp.protocol import daily_messages as daily
from dimasa.xmpp.protocol import day_messages as day
from dimasa.xmpp.protocol import messages as m

_MOST_NAMES = 8

_FIXED: dict[type, str] = {
    type(None): "(This cannot be read.)",
    m.Ack: "Received.",
    m.Ping: "Are you there?",
    m.NotUnderstood: "I do not understand that.",
    m.Failure: "I have failed, and am stopping.",
    m.Join: "I am ready to plan.",
    m.Call: "Let us plan the open customers.",
    m.Fetch: "Send me what your call names.",
    m.Matrices: "Here are the distances and durations.",
    AddedRow: "Here are the roads to a new address.",
    m.Refusal: "I refuse that question.",
    q.Entry: "I take part.",
    q.Price: "Here are the prices. Which routes are worth most to you?",
    q.Complete: "Here are the prices. List every route that is worth enough.",
    q.Relax: "Here are the prices. How much could a route be worth to you at most?",
    q.Relaxed: "No route is worth more than this.",
    q.Improve: "Improve this route.",
    q.Rearrange: "Share these customers anew among vehicles like you.",
    q.Confirm: "Will you drive this route?",
    talk.Stock: "These customers are taken.",
    talk.Opening: "This is my route. What do you offer?",
    talk.Tally: "This is how the fleet stands.",
    talk.Regroup: "A vehicle is lost, so we start again.",
    day.Hello: "I am here.",
    day.RollCall: "Say hello.",
    day.RecordQuery: "My journal is behind. What does your record hold?",
    day.StatusQuery: "How does the day stand?",
    day.StatusReply: "This is how the day stands.",
    day.Appointment: "Let the clock wait for my next step.",
    day.Closing: "End the day.",
    daily.Obeyed: "It is done.",
    daily.ProblemQuery: "What is the fleet's problem?",
    daily.ProblemReply: "This is the fleet's problem.",
    daily.DaysQuery: "Which days are there?",
    daily.DayList: "These are the days.",
    daily.DayQuery: "What is the day's draft, or its report?",
    statement.ContentsQuery: "What does the ledger hold?",
    statement.Contents: "These days are booked.",
    statement.StatementQuery: "Give me a statement.",
    statement.Statement: "Here is the statement.",
    statement.CorrectionRequest: "Correct a finished day.",
    statement.Corrected: "It is corrected.",
    daily.DayReply: "This is what there is of the day.",
    Checkpoint: "Note how far the journal has got.",
}
_DEEDS = {
    Act.ASKED: "May my driver begin {} now?",
    Act.BEGAN: "My driver has begun {}.",
    Act.ENDED: "My driver has ended {}.",
    Act.NOT_BEGUN: "My driver has not begun {} after all.",
    Act.NOT_ENDED: "My driver has not ended {} after all.",
    Act.REACHED: "My driver has made the next stop.",
    Act.GAVE_BACK: "I give back the grants that you recall.",
}
_INSTRUCTIONS = {
    "Submit": "These are the next day's orders.",
    "Approve": "Approve the draft.",
    "Redraft": "Draft again.",
    "Discard": "Discard the draft.",
    "EndDay": "End the day now.",
    "Availability": "Note a day off, or other hours.",
}


def summary(content: m.Content | None) -> str:
    return _FIXED.get(type(content)) or _of_planning(content) or _of_driving(content)


def _of_planning(content: object) -> str | None:
    match content:
        case Territory():
            return f"Here is the map, with {counted(len(content.customers), 'customer')}."
        case (
            q.Priced(routes)
            | q.Completed(routes)
            | q.Improved(routes)
            | q.Rearranged(routes)
            | talk.Offer(_, routes)
        ):
            return f"I propose {counted(routes.size, 'route')}."
        case q.WhyNot(_, customers):
            return f"What keeps you from {counted(len(customers), 'customer')}?"
        case q.Objections(objections):
            return f"I answer for {counted(len(objections), 'customer')}."
        case q.Confirmation(profit):
            return "I will not drive it." if profit is None else "I will drive it."
        case m.Award(customers, profit):
            more = f" and {len(customers) - _MOST_NAMES} more" if len(customers) > _MOST_NAMES else ""
            return (
                f"Your route is {', '.join(customers[:_MOST_NAMES]) or 'empty'}{more}. You earn {profit:.2f}."
            )
        case m.Timetable(stops):
            return f"I accept, and will make {counted(len(stops), 'stop')}."
        case m.Dismissal(reason):
            return f"You are left out: {reason}."
        case Invitation():
            return (
                "Time is up, so finish."
                if content.hurry
                else "Share the open customers out among yourselves."
            )
        case FinalRoute(_, route):
            return f"We have finished, and I take {counted(len(route), 'customer')}."
        case talk.Trade(route):
            return "We keep our routes." if route is None else "We trade."
    return None


def _of_driving(content: object) -> str:
    match content:
        case day.Itinerary():
            return _of_itinerary(content)
        case day.Claim(customer):
            return f"May I serve {customer}?"
        case day.Grant(_, customer):
            return f"Serve {customer}."
        case day.Report():
            return f"I have made {_stop(content)}."
        case day.Inquiry(_, customer):
            return f"Did you serve {customer}?"
        case day.Finding(served):
            return "I served that customer." if served else "I did not serve that customer."
        case Testimony(served):
            return f"I have served {counted(len(served), 'customer')}."
        case day.Briefing(orders):
            return f"Here is what your driver needs for {counted(len(orders), 'order')}."
        case day.Deed(_, act, customer):
            return _DEEDS[act].format(customer)
        case day.Trouble(_, delay):
            return "I have broken down." if delay is None else f"I am held up for {delay:g}."
        case day.Submission(_, _, event):
            return f"Here is an event: {event.type.replace('_', ' ')}."
        case daily.Directive(_, instruction):
            return _INSTRUCTIONS[instruction.tag]
        case daily.Denial(reason):
            return f"Refused: {reason}."
        case day.Receipt(refusal, stale):
            return "Your ticket is old." if stale else f"Refused: {refusal}." if refusal else "It is done."
    raise TypeError(f"{type(content).__name__} has no summary")


def _of_itinerary(itinerary: day.Itinerary) -> str:
    if itinerary.outlook and itinerary.duty is day.Duty.FINISHED:
        return "You are in no day. Stay for the next."
    if itinerary.duty is not day.Duty.WORKING:
        return "The day is over." if itinerary.duty is day.Duty.FINISHED else "You count as broken down."
    if itinerary.planning is not None:
        return "Join the planning."
    if not itinerary.ahead:
        return "You have no stop ahead."
    return f"{'Now' if itinerary.due else 'Next'}, make {_stop(itinerary.ahead[0])}."


def _stop(stop: Stop | day.Report) -> str:
    if stop.kind is StopKind.END:
        return "the trip home"
    return f"the {stop.kind} at {stop.at}" if stop.at else f"the {stop.kind} stop"
