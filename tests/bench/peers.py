"""Two small PHQ-9 bots, written as each library's guide suggests, to measure Screener against.

Both send the next question first, and then confirm the tap and close the one that was answered.
Run as: python -m tests.bench.peers aiogram|ptb API_URL CLINICIAN_CHAT FOLDER [WEBHOOK_PORT]
"""

import asyncio
import os
import sys
from pathlib import Path

LABELS = ["Not at all", "Several days", "More than half the days", "Nearly every day"]
KEYBOARD = [[{"text": label, "callback_data": str(score)}] for score, label in enumerate(LABELS)]


def question(answers):
    return f"Question {len(answers) + 1} of 9\n\nOver the past 2 weeks, how often…"


async def go_on(bot, markup, chat, clinicians, answers):
    if len(answers) < 9:
        await bot.send_message(chat, question(answers), reply_markup=markup)
        return
    await bot.send_message(chat, "That is everything.")
    if answers[8]:
        await bot.send_message(clinicians, f"URGENT {chat}")
    await bot.send_message(clinicians, f"{chat} · PHQ-9 {sum(answers)}/27")


def run_aiogram(url, clinicians, _folder, port=None):
    from aiogram import Bot, Dispatcher
    from aiogram.client.session.aiohttp import AiohttpSession
    from aiogram.client.telegram import TelegramAPIServer
    from aiogram.types import InlineKeyboardMarkup

    session = AiohttpSession(api=TelegramAPIServer.from_base(url))
    bot, dispatcher = Bot(os.environ["SCREENER_TOKEN"], session), Dispatcher()
    markup = InlineKeyboardMarkup(inline_keyboard=KEYBOARD)

    @dispatcher.message()
    async def start(message, state):
        await state.set_data({"answers": []})
        await go_on(bot, markup, message.chat.id, clinicians, [])

    @dispatcher.callback_query()
    async def answer(query, state):
        answers = [*await state.get_value("answers"), int(query.data)]
        await state.set_data({"answers": answers})
        await go_on(bot, markup, query.from_user.id, clinicians, answers)
        await query.answer()
        await query.message.edit_text(f"{query.message.text}\n\n→ {LABELS[answers[-1]]}")

    if port is None:
        asyncio.run(dispatcher.start_polling(bot))
        return
    from aiogram.webhook.aiohttp_server import SimpleRequestHandler
    from aiohttp import web

    async def register(_):
        await bot.set_webhook(f"http://127.0.0.1:{port}/telegram")

    app = web.Application()
    app.on_startup.append(register)
    SimpleRequestHandler(dispatcher, bot).register(app, path="/telegram")
    web.run_app(app, host="127.0.0.1", port=int(port), print=None, access_log=None)


def run_ptb(url, clinicians, folder):
    from telegram import InlineKeyboardMarkup, ext

    markup = InlineKeyboardMarkup.de_json({"inline_keyboard": KEYBOARD})

    async def start(update, context):
        context.user_data["answers"] = []
        await go_on(context.bot, markup, update.effective_chat.id, clinicians, [])
        return "asking"

    async def answer(update, context):
        query, answers = update.callback_query, context.user_data["answers"]
        answers.append(int(query.data))
        await go_on(context.bot, markup, query.from_user.id, clinicians, answers)
        await query.answer()
        await query.edit_message_text(f"{query.message.text}\n\n→ {LABELS[answers[-1]]}")
        return "asking" if len(answers) < 9 else ext.ConversationHandler.END

    builder = ext.Application.builder().token(os.environ["SCREENER_TOKEN"]).base_url(f"{url}/bot")
    application = builder.persistence(ext.PicklePersistence(Path(folder) / "state")).build()
    entry, states = (
        [ext.CommandHandler("start", start)],
        {"asking": [ext.CallbackQueryHandler(answer)]},
    )
    application.add_handler(
        ext.ConversationHandler(entry, states, [], name="phq9", persistent=True)
    )
    application.run_polling()


if __name__ == "__main__":
    {"aiogram": run_aiogram, "ptb": run_ptb}[sys.argv[1]](
        sys.argv[2], int(sys.argv[3]), *sys.argv[4:]
    )
