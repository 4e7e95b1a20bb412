"""Obeying a patient's command, such as /back or /pause."""

from flows.dialogue import assessment, choices, languages, sitting
from flows.dialogue.inputs import Command
from flows.dialogue.prompts import stage_prompt
from flows.dialogue.state import SHUT_OUT, Stage
from flows.dialogue.turn import Turn
from flows.instruments.questions import SKIPPED


def obey(turn: Turn, command: Command) -> None:
    stage = turn.state.stage
    match command:
        case Command.HELP:
            turn.offer_help("help", crisis=True)
        case Command.STOP:
            sitting.stop(turn)
        case Command.LANGUAGE:
            languages.offer(turn)
        case Command.UNDO if stage == Stage.STOPPED:
            sitting.undo_stop(turn)
        case _ if stage in SHUT_OUT:
            turn.offer_help(stage)
        case Command.START | Command.RESUME:
            _carry_on(turn)
        case Command.BACK | Command.UNDO if turn.can("reopen"):
            assessment.revisit(turn, assessment.reopen(turn))
        case Command.PAUSE if turn.can("pause"):
            sitting.pause(turn)
        case Command.BACK | Command.UNDO if stage == Stage.ASKING:
            if not assessment.back(turn):
                _refuse(turn)
        case Command.SKIP:
            _skip(turn)
        case _:
            _refuse(turn)


def _skip(turn: Turn) -> None:
    prompt = stage_prompt(turn)
    question = prompt.question if prompt else None
    if question is None or (question.aside and (question.aside.correct or question.second_stage)):
        _refuse(turn)
    else:
        turn.close(turn.text("skipped"))
        assessment.answer(turn, question, SKIPPED)


def _carry_on(turn: Turn) -> None:
    match turn.state.stage:
        case Stage.IDLE if not turn.state.queue:
            turn.say("nothing_due")
        case Stage.IDLE | Stage.INVITED | Stage.MISSED | Stage.STOPPED:
            turn.close()
            sitting.start(turn)
        case Stage.PAUSED:
            turn.close()
            turn.fire("resume")
            turn.ask()
        case _:
            turn.ask()


def _refuse(turn: Turn) -> None:
    if not choices.offer_new_start(turn):
        turn.say("not_now")
        turn.ask_again()
