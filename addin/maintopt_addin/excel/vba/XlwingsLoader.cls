' Starts our Python through xlwings' DLL, and calls it. This is a class because a formula can call
' any procedure of a module, even a private one.
Option Explicit

#If Win64 Then
    Private Const DLL_NAME As String = "${dll64}"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "${dll64}" (ByRef result As Variant, ByVal command As String, ByVal mode As Long) As Long
#Else
    Private Const DLL_NAME As String = "${dll32}"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "${dll32}" (ByRef result As Variant, ByVal command As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal path As LongPtr) As LongPtr
Private Declare PtrSafe Function GetCurrentDirectoryW Lib "kernel32" (ByVal size As Long, ByVal path As LongPtr) As Long
Private Declare PtrSafe Function SetCurrentDirectoryW Lib "kernel32" (ByVal path As LongPtr) As Long

Private Const START_SERVER As Long = 1
Private Const END_SERVER As Long = -1
' A Python that cannot start must not be tried again for every cell.
Private Const PAUSE_SECONDS As Double = 10

Private server As Object
Private restarts As Long
Private failedAt As Double
Private hasFailed As Boolean

' For a formula, which may safely run twice.
Public Function Calculate(ByVal functionName As String, ByVal arguments As Variant) As Variant
    If hasFailed And Abs(Timer - failedAt) < PAUSE_SECONDS Then Err.Raise 1000
    If Not server Is Nothing Then
        On Error Resume Next
        Calculate = Ask(functionName, arguments)
        If Err.Number = 0 Then Exit Function
        On Error GoTo 0
    End If
    Connect
    Calculate = Ask(functionName, arguments)
End Function

Public Function Ask(ByVal functionName As String, ByVal arguments As Variant) As Variant
    ' Given a workbook as well, xlwings would look in it for code.
    Ask = server.CallUDF("${udf_module}", functionName, arguments)
End Function

' Starts Python, unless it answers. The DLL's own check knows only one of the ways it can be gone.
Public Sub Connect()
    Dim isRestart As Boolean
    If Not server Is Nothing Then
        If Answers() Then Exit Sub
    End If
    isRestart = hasFailed Or Not server Is Nothing
    Set server = Nothing
    hasFailed = True
    failedAt = Timer
    Launch isRestart
    hasFailed = False
End Sub

Private Function Answers() As Boolean
    On Error GoTo gone
    Ask "prepare", Array("")
    Answers = True
gone:
End Function

' The DLL takes text in the system's code page only. So it is given no path, and Python is started
' from its own folder.
Private Sub Launch(ByVal isRestart As Boolean)
    Dim library As String, folder As String, command As String, before As String
    Dim result As Variant, status As Long
    library = ${dll_folder} & "\" & DLL_NAME
    folder = ${python_folder}
    command = ${command}
    If LoadLibraryW(StrPtr(library)) = 0 Then Err.Raise 1000, , library & " did not load."
    If isRestart Then
        XLPyDLLActivateAuto result, command & " " & restarts, END_SERVER
        ' A new command gets a new class ID. COM may still send the old one to the dead server.
        restarts = restarts + 1
    End If
    before = String(32767, vbNullChar)
    GetCurrentDirectoryW Len(before), StrPtr(before)
    If SetCurrentDirectoryW(StrPtr(folder)) = 0 Then Err.Raise 1000, , folder & " is missing."
    status = XLPyDLLActivateAuto(result, command & " " & restarts, START_SERVER)
    SetCurrentDirectoryW StrPtr(before)
    failedAt = Timer
    If status <> 0 Then Err.Raise 1000, , result
    Set server = result
End Sub
