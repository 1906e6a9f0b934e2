"""VPA-2BOX: a tuned VPA of one stock or two, fitted by penalised likelihood. `models/vpa2box` has the equations."""

from yearclass.methods.vpa2box.method import Vpa2box

VPA2BOX = Vpa2box()
