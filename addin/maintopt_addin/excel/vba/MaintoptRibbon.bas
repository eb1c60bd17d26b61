Option Explicit

' Pairs of a workbook and its undo record. Kept here, they follow a workbook through Save As,
' end when Excel closes, and leave nothing in the workbook.
Private undoRecords As New Collection

Public Sub OnButton(control As IRibbonControl)
    MaintoptShow MaintoptPress(control.Tag)
End Sub

Public Sub MaintoptShow(ByVal message As String)
    ' In an Excel that a script drives, nobody could close the box.
    If message <> "" And Application.Visible Then MsgBox message, vbInformation, "maintopt"
End Sub

' Runs a button's action on a workbook, by default the active one, and gives its message.
Private Function MaintoptPress(ByVal action As String, Optional ByVal book As Workbook) As String
    Dim request As Variant, reply As Variant, alerts As Boolean
    ' Excel lets a formula call even a private function.
    If TypeName(Application.Caller) = "Range" Then Exit Function
    If book Is Nothing Then Set book = ActiveWorkbook
    On Error GoTo failed
    ' Or Excel interrupts a long search to say that it is waiting for an OLE action.
    alerts = SwapAlerts(False)
    request = Array(action, ThisWorkbook, book, UndoRecord(book))
    MaintoptPython.Connect
    reply = MaintoptPython.Ask("press", request)
    If reply(1) <> request(3) Then undoRecords.Add Array(book, reply(1))
    MaintoptPress = reply(0)
    SwapAlerts alerts
    Exit Function
failed:
    MaintoptPress = "maintopt could not reach Python. Run ""maintopt doctor"" " & _
        "for the mend." & vbLf & vbLf & Left(Err.Description, 600)
    SwapAlerts alerts
End Function

' Gives the setting as it was. In Protected View, Excel may refuse both.
Private Function SwapAlerts(ByVal wanted As Boolean) As Boolean
    On Error Resume Next
    SwapAlerts = True
    SwapAlerts = Application.DisplayAlerts
    Application.DisplayAlerts = wanted
    ' Python watches for Esc. VBA would answer it by offering its debugger.
    Application.EnableCancelKey = IIf(wanted, xlInterrupt, xlDisabled)
End Function

Public Sub MaintoptMend(ByVal book As Workbook)
    MaintoptShow MaintoptPress("opened", book)
End Sub

Private Function UndoRecord(ByVal book As Workbook) As String
    Dim pair As Variant
    For Each pair In undoRecords
        If pair(0) Is book Then UndoRecord = pair(1)
    Next
End Function
