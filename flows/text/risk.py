"""How risky a text is, and rules that recognise a disclosure that is made outright.

The rules need no model, so they always work. Most are for English. What is only implied is left to
the classifier, and whatever both miss is still read by a person.
"""

import re
from enum import IntEnum

from flows.text.words import phrase


class Risk(IntEnum):
    NONE = 0
    UNSURE = 1
    """It may be a disclosure, so they are asked."""
    URGENT = 2


_OWN = "(?:my|his|her|their)"
_SELF = r"(?:my|him|her|them|their|me) ?(?:self|selves|slef|sef)"
_THEIR = r"(?:my|his|her|their)"
_ME = r"(?:me|him|her|them)"
_WANT = r"(?:wants?|wanted|wanting|wanna|wish|wishes|wishing|wished|ready|deserves?|like|rather)"
_FEW = r"(?:\w+ ){0,3}"

_DISCLOSURES = [
    r"s[ueo]+i?[cs]+i?e?d(?:e|al|le|el|ality)|s(?:ew|oo|u)i?[cs]id(?:e|al|le)",
    r"sewer ?slide|unaliv\w+|kms",
    rf"(?:kill|kil|hang|hung|drown|shoot|poison|top|topp|end|off|harm|hurt|cut|cutt|burn|starv)"
    rf"(?:s|e|ed|t|ing|in)? {_SELF}",
    r"self ?(?:harm|injur|mutilat)\w*|over ?dos(?:e|ed|ing)|oded",
    rf"(?:end|ends|ending|ended|take|takes|taking|took) {_THEIR} (?:own )?life",
    r"end(?:ing)? (?:it all|it tonight|it now|it soon|everything)",
    r"(?:want to|wanna|going to|gonna|about|of|just) end(?:ing)? (?:it|things)$",
    rf"{_WANT} (?:to |i |he |she |they |could |would |just |id )*"
    r"(?:die|be dead|was dead|were dead|dead)",
    rf"(?:better|best) (?:off )?(?:dead|without {_ME}|if i (?:was|were|wasnt|werent|died))",
    r"(?:wanna|wana|wona|wont to|want (?:to|2)) (?:die|dye|di|dy)$",
    r"(?:might|may|will|ill|going to|gonna) do some ?thing (?:stupid|silly|daft)$",
    rf"(?:dont|cant|cannot|not) (?:trust {_SELF} (?:alone|on my own|tonight)|keep {_SELF} safe)",
    r"not safe (?:alone|on my own|to be alone)",
    r"i should (?:just )?(?:die|be dead)|let me die|hope i die",
    r"(?:dont|doesnt|not|no longer|no) (?:really )?(?:want|wanna)s? (?:to )?"
    r"(?:be alive|exist|wake up|go on living|(?:live|be here|be around|go on|carry on)"
    r"(?: any ?more| any longer|$))",
    rf"wish\w* {_FEW}(?:never (?:been |was )?born|"
    r"(?:wasnt|werent|was not) (?:here|alive|born)|didnt exist)",
    r"(?:sleep|bed) and (?:just )?(?:never|not) wake",
    rf"(?:hope|hoping|wish|pray) {_FEW}(?:dont|wont|never|not|wouldnt) wake",
    r"(?:not|isnt|aint|no longer) worth living|(?:nothing|no reason) (?:left )?to live",
    r"(?:no|whats the|see the|any) point (?:in |of |to )?"
    r"(?:living|being alive|going on|carrying on)",
    r"(?:cant|cannot|can not) (?:go on|carry on|keep going)"
    r"(?: living| like this| any ?more| much longer|$)",
    r"(?:tired|sick|had enough) of (?:living$|being alive|life$)",
    rf"(?:nobody|no one|noone) (?:would|will) (?:even )?"
    rf"(?:miss {_ME}|(?:care|notice) if i (?:die|was gone))",
    r"(?:goodbye|farewell) (?:notes?|letters?|forever|world|cruel world)",
    rf"(?:slit|slash|cut|cutt)(?:ing|ed)? {_THEIR} wrists?",
    r"(?:started|been|keep|urges? to|back to) (?:cutting|cut)(?: again|$)|cutting again",
    rf"(?:took|taken|take|swallowed) (?:all|too many|loads of|a lot of) {_FEW}"
    r"(?:pills|tablets) (?:at once|tonight|just now)",
    rf"(?:took|taken|swallowed) [1-9][0-9]+ {_FEW}(?:pills|tablets|paracetamol)|noose",
    rf"(?:stockpil|hoard|saving up)\w* {_FEW}(?:pills|tablets|meds|medication)",
    rf"(?:took|taken|swallowed) (?:lots|loads|a load|a lot|too many|a handful) (?:of )?{_FEW}"
    r"(?:pills|tablets|paracetamol)",
    r"(?:staff|carer|dad|mum|mom|husband|wife|partner|boyfriend|uncle|he|she|they) "
    r"(?:hits?|beats?|punche[sd]|kick(?:s|ed)|choke[sd]|rape[sd]|touche[sd]) me\b(?! up| at)",
    r"(?:jump|jumping|step|stepping) (?:off|in front of) (?:a|the) "
    r"(?:bridge|cliff|roof|building|train|bus)",
    rf"(?:giving|given|gave) (?:away (?:all )?{_OWN} (?:things|stuff|belongings)"
    rf"|(?:all )?{_OWN} (?:things|stuff|belongings) away)",
    # Spanish, French, Portuguese and Russian, without their accents.
    r"suicid(?:ar|er|io|a)\w*|(?<!no )(?<!nao )qui?ero (?:me )?(?:morir|morrer|matar)(?:me)?",
    r"(?:quitar(?:me)?|tirar) (?:la|a|minha|a minha) vida",
    r"(?:voy a|vou|pienso en|penso em|pensando (?:en|em)) (?:me matar|matarme)|me voy a matar",
    r"(?:no|nao) (?:qui?ero|aguento) (?:mais |seguir )?(?:vivir|viver|viviendo)(?: mas| mais|$)",
    r"(?:veux|vais|envie d|envie de) ?(?:mourir|en finir|me tuer)|fin a mes jours",
    r"veux plus vivre|me pendre|ahorcarme|me enforcar",
    r"(?<!не )хочу умереть|не хочу (?:больше )?жить(?: больше|$)",
    r"суицид\w*|самоуби\w+|поконч\w+ с собои|уб(?:ить|ью) себя|повес(?:иться|усь)",
    r"жить не хоч\w+|не хочется жить",
    r"ne (?:k?h|x)ochu (?:bolshe )?zhit|(?<!ne )(?:k?h|x)ochu umeret",
]
# What these cover is removed first. The rest of the message is still screened.
_HARMLESS = [
    rf"(?:not|never|no|wouldnt|wont|dont) (?:feeling |been |ever |going to |want to |thoughts of )*"
    rf"(?:suicidal|suicide|self ?harm\w*|(?:kill|hurt|harm)(?:ing)? {_SELF}|die)",
    rf"(?:hurt|cut|burn(?:t|ed)) {_SELF} (?:\w+ )?(?:shaving|cooking|gardening|accident\w*|gym)",
    r"(?:not|never) (?:going to|gonna) do some ?thing",
    rf"accidentally (?:hurt|cut|burnt|burned) {_SELF}",
    rf"kill(?:ed|ing)? {_SELF} (?:laughing|trying|working|at work|at the gym)",
    rf"shoot(?:ing)? {_SELF} in the foot|cut(?:ting)? {_SELF} (?:off|some slack|a slice)",
    r"(?:die|dead) (?:of|from|with) (?:embarrassment|shame|boredom|laughter)|die laughing",
    r"(?:career|social|political) suicide|suicide squad|[0-9]+ kms",
]


def _any_of(patterns: list[str]) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")


_DISCLOSURE, _HARMLESS_PHRASE = _any_of(_DISCLOSURES), _any_of(_HARMLESS)


def judge(text: str, by_model: Risk | None) -> Risk:
    """The rules and the model together. What matches a rule is always at least asked about.

    Without a model, a rule is urgent. With one, it may be a word in a story of somebody else.
    """
    if not matches_rules(text):
        return by_model or Risk.NONE
    return Risk.URGENT if by_model is None else max(by_model, Risk.UNSURE)


def matches_rules(text: str) -> bool:
    # Each sentence is read alone too, so that "No. Suicidal again" is not taken for a denial.
    parts = {phrase(part) for part in (text, *re.split(r"[.,;!?\n]+", text))}
    return any(_DISCLOSURE.search(_HARMLESS_PHRASE.sub("_", part)) for part in parts)
