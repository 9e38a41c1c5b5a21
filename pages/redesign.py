"""What should our own buses do, on our streets, with today's hours and fleet?"""

from hybridnet.ui.city.redesign import steps

steps.render()
