Option Explicit

' Every workbook that opens is glanced at, so the glance must be quick. Repair reads all cells.
Private Const GLANCE_ROWS As Long = 500
Private Const GLANCE_COLUMNS As Long = 60

Private WithEvents host As Application
Private waiting As Workbook

Private Sub Workbook_Open()
    Dim book As Workbook
    Set host = Application
    For Each book In Application.Workbooks
        Welcome book
    Next
End Sub

' A workbook that is leaving Protected View has no window yet, and Excel refuses to change it.
Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    If Application.ProtectedViewWindows.Count > 0 Then
        Set waiting = Wb
    Else
        Welcome Wb
    End If
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If Wb Is waiting Then
        Set waiting = Nothing
        Welcome Wb
    End If
End Sub

' Python is started only for a workbook that uses our functions.
Private Sub Welcome(ByVal book As Workbook)
    Dim links As Variant, link As Variant, sheet As Worksheet
    Dim isLinked As Boolean, isStale As Boolean, called As String
    On Error GoTo unreadable
    If book.IsAddin Then Exit Sub
    links = book.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            If LCase(link) = LCase(ThisWorkbook.FullName) Then
                isLinked = True
            ElseIf LCase("/" & link) Like "*[/\]${file_name}" Then
                isStale = True
            End If
        Next
    End If
    For Each sheet In book.Worksheets
        NoteCalls sheet, called
    Next
    If isStale Or (called <> "" And Not isLinked) Then
        MaintoptMend book
    ElseIf isLinked Then
        ' Python loads these functions while the user reads the sheet.
        MaintoptPython.Calculate "prepare", Array(called)
    End If
unreadable:
End Sub

' Adds to the names of our functions that are called, each with a space after it.
Private Sub NoteCalls(ByVal sheet As Worksheet, ByRef called As String)
    Dim entry As Variant, known As Variant, ours As Variant
    On Error GoTo unreadable
    ours = MaintoptNames()
    For Each entry In Glance(sheet.UsedRange)
        If Left(entry, 1) = "=" Then
            entry = UCase(entry)
            For Each known In ours
                If InStr(entry, known & "(") > 0 Then
                    If InStr(" " & called, " " & known & " ") = 0 Then called = called & known & " "
                End If
            Next
        End If
    Next
unreadable:
End Sub

' The formulas at the top left of the range, among other text.
Private Function Glance(ByVal used As Range) As Variant
    Dim cell As Range, corner As Range, formulas() As String, found As Long
    Set corner = used.Resize(IIf(used.Rows.Count < GLANCE_ROWS, used.Rows.Count, GLANCE_ROWS), _
        IIf(used.Columns.Count < GLANCE_COLUMNS, used.Columns.Count, GLANCE_COLUMNS))
    On Error GoTo oneByOne
    Glance = corner.Formula
    If Not IsArray(Glance) Then Glance = Array(corner.Formula)
    Exit Function
oneByOne:
    ' One text of over 8,221 characters spoils the whole read.
    ReDim formulas(corner.Count)
    For Each cell In corner.Cells
        If cell.HasFormula Then formulas(found) = cell.Formula
        found = found + 1
    Next
    Glance = formulas
End Function
